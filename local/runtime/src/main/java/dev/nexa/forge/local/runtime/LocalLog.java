package dev.nexa.forge.local.runtime;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.Appender;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.RollingPolicyBase;
import ch.qos.logback.core.rolling.RolloverFailure;
import ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy;
import ch.qos.logback.core.util.FileSize;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import net.logstash.logback.encoder.LogstashEncoder;
import org.slf4j.LoggerFactory;

/** Sends this process's log to a file, as JSON lines, in place of the terminal. */
public final class LocalLog {

    private static final String MAX_FILE_SIZE = "20MB";

    private LocalLog() {}

    public static void open(Path file) {
        LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
        Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
        root.detachAndStopAllAppenders();
        root.addAppender(appender(context, file));
    }

    private static Appender<ILoggingEvent> appender(LoggerContext context, Path file) {
        RollingFileAppender<ILoggingEvent> appender = new RollingFileAppender<>();
        appender.setContext(context);
        appender.setName(file.toString());
        appender.setFile(file.toString());

        SingleBackupPolicy older = new SingleBackupPolicy(file);
        older.setContext(context);
        older.setParent(appender);
        older.start();

        SizeBasedTriggeringPolicy<ILoggingEvent> full = new SizeBasedTriggeringPolicy<>();
        full.setContext(context);
        full.setMaxFileSize(FileSize.valueOf(MAX_FILE_SIZE));
        full.start();

        LogstashEncoder json = new LogstashEncoder();
        json.setContext(context);
        json.start();

        appender.setRollingPolicy(older);
        appender.setTriggeringPolicy(full);
        appender.setEncoder(json);
        appender.start();
        return appender;
    }

    /** Keeps one older file. Logback's own policies read the path as a pattern, which a % in the home's name breaks. */
    private static final class SingleBackupPolicy extends RollingPolicyBase {
        private final Path file;

        SingleBackupPolicy(Path file) {
            this.file = file;
        }

        @Override
        public void rollover() {
            try {
                Files.move(file, Path.of(file + ".1"), StandardCopyOption.REPLACE_EXISTING);
            } catch (IOException e) {
                throw new RolloverFailure("cannot move " + file, e);
            }
        }

        @Override
        public String getActiveFileName() {
            return file.toString();
        }
    }
}
