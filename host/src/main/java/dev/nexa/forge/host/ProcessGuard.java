package dev.nexa.forge.host;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * Runs a program in a session of its own, beside a guard that kills everything in that session when the program's
 * standard input closes. That happens when the starter closes it, when the program exits and when the starter is
 * killed, so nothing is left behind. The program itself reads an empty input.
 */
public final class ProcessGuard {
    /**
     * A child such as {@code timeout} may move to its own process group at any moment, so each process is found by its
     * session and killed by its PID. Scanning every process takes a shell longer than a short program runs, so older
     * PIDs are skipped unless they may have wrapped around. Processes that start during a scan get another scan of the
     * new PIDs only, because guards that all rescan everything slow each other to a halt. A short line is only the
     * start of a process's name, and must not be parsed as its fields.
     */
    private static final String GUARDED = """
            exec 3<&0 </dev/null
            (
              trap '' HUP INT TERM
              read -r born _ </proc/uptime
              read -r self _ </proc/self/stat
              read -r _ <&3
              first=0 last=0
              read -r now _ </proc/uptime && read -r _ _ _ _ last </proc/loadavg &&
                [ "$last" -ge $$ ] && [ $((${now%.*} - ${born%.*})) -le 1 ] && first=$$
              for _ in 1 2 3 4; do
                for folder in /proc/[0-9]*; do
                  id=${folder#/proc/}
                  [ "$id" -ge $first ] && [ "$id" != "$self" ] && read -r status <"$folder/stat" || continue
                  set -- ${status##*) }
                  [ $# -gt 40 ] && [ "$4" = $$ ] || continue
                  kill -KILL "$id"
                  [ "$3" = $$ ] || kill -KILL "-$3"
                done
                first=$last
                read -r _ _ _ _ last </proc/loadavg && [ "$last" != $first ] || break
                [ "$last" -gt $first ] || first=0
              done
              kill -KILL 0
            ) >/dev/null 2>&1 &
            exec "$@" 3<&-
            """;

    /** This searches the system's default path, because the program may have been given another. */
    private static final String IN_NEW_SESSION = """
            if tool=$(command -pv setsid); then exec "$tool" "$@"; fi
            exec "$(command -pv perl)" -e 'setpgrp; exec @ARGV' "$@"
            """;

    private static final List<String> NEW_SESSION = Files.isExecutable(Path.of("/usr/bin/setsid"))
            ? List.of("/usr/bin/setsid")
            : List.of("/bin/sh", "-c", IN_NEW_SESSION, "forge");

    private ProcessGuard() {}

    /** Returns the command line that runs the program under a guard. Its standard input must be left as a pipe. */
    public static List<String> around(List<String> program) {
        return apart(Stream.concat(Stream.of("/bin/sh", "-c", GUARDED, "forge"), program.stream())
                .toList());
    }

    /**
     * Returns the command line that only gives the program a session of its own, for one that watches its input itself.
     */
    public static List<String> apart(List<String> program) {
        return Stream.concat(NEW_SESSION.stream(), program.stream()).toList();
    }
}
