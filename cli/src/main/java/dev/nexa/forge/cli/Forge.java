package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.cli.worker.WorkerCommand;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.sdk.ForgeApiException;
import dev.nexa.forge.yaml.InvalidFileException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** The {@code forge} command. */
@Command(
        name = "forge",
        description = "Turns data into a deployed model.",
        mixinStandardHelpOptions = true,
        scope = ScopeType.INHERIT,
        versionProvider = Forge.Version.class,
        subcommands = {
            RunCommand.class,
            RerunCommand.class,
            InitCommand.class,
            ImportCommand.class,
            UpCommand.class,
            DoctorCommand.class,
            ValidateCommand.class,
            CompileCommand.class,
            VizCommand.class,
            DownloadCommand.class,
            ExportCommand.class,
            PreviewCommand.class,
            EstimateCommand.class,
            SubmitCommand.class,
            StatusCommand.class,
            JobsCommand.class,
            RunsCommand.class,
            ProjectsCommand.class,
            CompareCommand.class,
            ReportCommand.class,
            CancelCommand.class,
            PauseCommand.class,
            ResumeCommand.class,
            RetryCommand.class,
            LogsCommand.class,
            PipelineCommand.class,
            ScheduleCommand.class,
            UploadCommand.class,
            ModelsCommand.class,
            ServeCommand.class,
            ArtifactsCommand.class,
            LineageCommand.class,
            VerifyCommand.class,
            RegistryCommand.class,
            WorkerCommand.class,
            WorkersCommand.class,
            BillingCommand.class,
            SecretCommand.class,
            WebhooksCommand.class,
            BackupCommand.class,
            RestoreCommand.class,
            StorageCommand.class,
            DeleteCommand.class,
            GcCommand.class,
            EraseCommand.class,
            ErasuresCommand.class,
            LoginCommand.class,
            LogoutCommand.class,
            MemberCommand.class,
            AuditLogCommand.class,
            KeyCommand.class,
            TenantCommand.class
        })
public final class Forge {
    static final int DONE = 0;
    static final int FAILED = 1;
    static final int WRONG_INPUT = 2;

    private Forge() {}

    public static void main(String[] arguments) {
        System.exit(execute(arguments));
    }

    /** Returns the exit code. */
    static int execute(String... arguments) {
        return commandsFor(arguments)
                .setExpandAtFiles(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setParameterExceptionHandler((exception, given) -> misused(exception))
                .setExecutionExceptionHandler((exception, command, parsed) -> report(exception))
                .execute(arguments);
    }

    /** Reading every command's options takes longer than most commands do, so the one that is named is read alone. */
    private static CommandLine commandsFor(String[] arguments) {
        for (Class<?> command : Forge.class.getAnnotation(Command.class).subcommands()) {
            if (arguments.length > 0
                    && command.getAnnotation(Command.class).name().equals(arguments[0])) {
                return new CommandLine(new RootOptions()).addSubcommand(command);
            }
        }
        return new CommandLine(new Forge());
    }

    /** The options that every command inherits from {@link Forge}. */
    @Command(
            name = "forge",
            mixinStandardHelpOptions = true,
            scope = ScopeType.INHERIT,
            versionProvider = Forge.Version.class)
    private static final class RootOptions {}

    /** Prints the cause, never a stack trace, and returns the exit code. */
    static int report(Exception exception) {
        if (exception instanceof InvalidFileException) {
            System.err.println(exception.getMessage());
            return WRONG_INPUT;
        }
        System.err.println("forge: " + describe(exception));
        boolean wrongInput = exception instanceof UsageException
                || (exception instanceof ForgeApiException refusal && refusal.status() < 500);
        return wrongInput ? WRONG_INPUT : FAILED;
    }

    static String describe(Throwable exception) {
        if (exception instanceof UncheckedIOException unchecked) {
            return describe(requireNonNull(unchecked.getCause()));
        }
        if (exception instanceof AccessDeniedException) {
            return exception.getMessage() + ": permission denied";
        }
        if (exception instanceof FileAlreadyExistsException) {
            return exception.getMessage() + ": a file is in the way";
        }
        return requireNonNullElse(exception.getMessage(), exception.toString());
    }

    private static int misused(ParameterException exception) {
        CommandLine command = exception.getCommandLine();
        command.getErr().println("forge: " + exception.getMessage());
        if (!UnmatchedArgumentException.printSuggestions(exception, command.getErr())) {
            command.usage(command.getErr());
        }
        return WRONG_INPUT;
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"Nexa Forge " + Forge.class.getPackage().getImplementationVersion()};
        }
    }
}
