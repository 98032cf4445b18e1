package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.AccountsClient;
import dev.nexa.forge.views.AccountViews;
import dev.nexa.forge.views.KeyRole;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "member", description = "Says which people belong to your tenant.")
final class MemberCommand {
    private static final Table<AccountViews.Member> TABLE = new Table<AccountViews.Member>()
            .column("MEMBER", AccountViews.Member::name)
            .column(
                    "ROLE",
                    member -> member.role() == null ? null : member.role().label())
            .column("SOURCE", AccountViews.Member::source)
            .column("SIGNED IN", AccountViews.Member::signedInAt);

    @Command(name = "list", description = "Lists the members.")
    void list(@Mixin PagingOptions paging, @Mixin OutputOptions output) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(new AccountsClient(connection.client()).members(paging.listing()), "members", TABLE);
        }
    }

    @Command(name = "set", description = "Adds a person, or changes their role.")
    void set(
            @Parameters(index = "0", paramLabel = "EMAIL", description = "Their address at the identity provider.")
                    String email,
            @Parameters(index = "1", paramLabel = "ROLE", description = "viewer, member or owner.") KeyRole role,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            AccountViews.Member member = new AccountsClient(connection.client()).setMember(email, role);
            output.show(member, TABLE.lines(List.of(member)));
        }
    }

    @Command(name = "remove", description = "Removes a member, at once and whatever their groups.")
    void remove(@Parameters(paramLabel = "NAME", description = "As the list has it.") String name)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            new AccountsClient(connection.client()).removeMember(name);
            System.out.println("Removed " + name + ". The API keys that they made still work.");
        }
    }
}
