package dev.nexa.forge.cli;

import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.sdk.AccountsClient;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;

@Command(name = "logout", description = "Ends your sign-in. Commands then use this machine again.")
final class LogoutCommand implements Callable<Integer> {

    @Override
    public Integer call() throws IOException, InterruptedException {
        Optional<Home.Login> login = Connection.home().login();
        if (login.isEmpty()) {
            System.out.println("You are not signed in.");
            return Forge.DONE;
        }
        Connection.home().forgetLogin();
        try {
            new AccountsClient(
                            Connection.clientOf(login.get().url(), login.get().key()))
                    .signOut();
        } catch (IOException e) {
            System.err.println(
                    "note: the key is gone from this machine, but the server did not revoke it: " + e.getMessage());
        }
        System.out.println("Signed out of " + login.get().url() + ".");
        return Forge.DONE;
    }
}
