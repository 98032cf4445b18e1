package dev.nexa.forge.yaml;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.reader.ReaderException;

/**
 * A YAML document as JSON that remembers its lines.
 *
 * @param lines the line of each JSON pointer
 * @param faults what was wrong without keeping the rest from being read, such as a repeated key
 * @param anchors the pointers of the values that have an anchor
 * @param origins where the document was rewritten from another format: for its pointers, those in the file
 */
public record YamlFile(
        Path path,
        JsonNode root,
        Map<String, Integer> lines,
        List<Fault> faults,
        Set<String> anchors,
        Map<String, String> origins) {
    private static final int MAX_BYTES = 3 << 20;
    private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");

    /** Western text has accents among plain letters; a long run of them is another script. */
    private static final Pattern NOT_WESTERN = Pattern.compile("\\uFFFD|[^\\x00-\\x7F]{4}");

    public YamlFile(Path path, JsonNode root, Map<String, Integer> lines, List<Fault> faults) {
        this(path, root, lines, faults, Set.of(), Map.of());
    }

    /** Reads the file, or throws {@link InvalidFileException}. */
    public static YamlFile read(Path path) {
        return read(path, UnaryOperator.identity());
    }

    /** Reads the file after a repair of its text that keeps the line numbers. */
    public static YamlFile read(Path path, UnaryOperator<String> repair) {
        String text = repair.apply(text(path));
        List<Node> documents = new ArrayList<>();
        try {
            for (Node document : parser().composeAll(new StringReader(text))) {
                if (!document.getTag().equals(Tag.NULL)) {
                    documents.add(document);
                }
            }
        } catch (MarkedYAMLException e) {
            throw new InvalidFileException(
                    path + ":" + (e.getProblemMark().getLine() + 1) + ": not valid YAML: " + e.getProblem() + context(e)
                            + noBreakSpace(text, e.getProblemMark().getLine()));
        } catch (ReaderException e) {
            long line = text.codePoints()
                            .limit(e.getPosition())
                            .filter(c -> c == '\n')
                            .count()
                    + 1;
            throw new InvalidFileException(String.format(
                    "%s:%d: not valid YAML: it holds the control character U+%04X", path, line, e.getCodePoint()));
        } catch (YAMLException e) {
            throw new InvalidFileException(path + ": not valid YAML: " + e.getMessage());
        } catch (NumberFormatException e) {
            throw new InvalidFileException(path + ": not valid YAML: an escape in double quotes names no character");
        }
        if (documents.size() > 1) {
            throw new InvalidFileException(
                    path + ":" + (documents.get(1).getStartMark().getLine() + 1)
                            + ": a second YAML document starts here; the file must hold one");
        }
        return new YamlTree(path).convert(documents.stream().findFirst().orElse(null));
    }

    /** Returns the document as a record of settings, or an {@link InvalidFileException}. */
    public <T extends Record> T as(Class<T> type) {
        try {
            T value = Schema.CAMEL.read(Json.orEmpty(root), type);
            InvalidInputException.throwIfAny(faults);
            return value;
        } catch (InvalidInputException e) {
            throw locate(e.faults());
        }
    }

    /** Returns the faults, and the file's own, in the order of their lines. */
    public InvalidFileException locate(List<Fault> found) {
        return new InvalidFileException(withLines(Stream.concat(
                        faults.stream(), found.stream().flatMap(fault -> inFile(fault).stream()))
                .toList()));
    }

    /** Formats each as {@code file:line: field: message}, in line order. */
    public List<String> withLines(List<Fault> remarks) {
        return remarks.stream()
                .distinct()
                .sorted(Comparator.comparingInt(fault -> line(fault.pointer())))
                .map(fault -> path + ":" + line(fault.pointer()) + ": " + fault)
                .toList();
    }

    /** A field that the conversion has already rejected is not reported twice. */
    private Optional<Fault> inFile(Fault fault) {
        for (String start = fault.pointer(); !start.isEmpty(); start = start.substring(0, start.lastIndexOf('/'))) {
            if (origins.containsKey(start)) {
                return Optional.of(new Fault(
                                origins.get(start) + fault.pointer().substring(start.length()), fault.message()))
                        .filter(moved ->
                                faults.stream().noneMatch(own -> own.pointer().equals(moved.pointer())));
            }
        }
        return Optional.of(fault);
    }

    private int line(String pointer) {
        Integer line = lines.get(pointer);
        if (line != null) {
            return line;
        }
        return pointer.isEmpty() ? 1 : line(pointer.substring(0, pointer.lastIndexOf('/')));
    }

    /** {@link YamlTree} limits what aliases expand to, so their number needs no limit. */
    private static Yaml parser() {
        LoaderOptions options = new LoaderOptions();
        options.setMaxAliasesForCollections(Integer.MAX_VALUE);
        return new Yaml(options);
    }

    private static String context(MarkedYAMLException e) {
        Mark mark = e.getContextMark();
        return mark == null || e.getContext() == null
                ? ""
                : " (" + e.getContext() + " from line " + (mark.getLine() + 1) + ")";
    }

    /** Text pasted from a web page has no-break spaces, and the parser may fail only on the next line. */
    private static String noBreakSpace(String text, int faultyLine) {
        List<String> lines = text.lines().limit(faultyLine + 1L).toList();
        return IntStream.range(Math.max(0, faultyLine - 1), lines.size())
                .filter(line -> lines.get(line).contains("\u00A0"))
                .mapToObj(
                        line -> "; line " + (line + 1) + " has a no-break space, which YAML does not take for a space")
                .findFirst()
                .orElse("");
    }

    private static String text(Path path) {
        // A pipe or a device has no size to ask for.
        try (InputStream in = Files.newInputStream(path)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw new InvalidFileException(path + ": larger than 3 MiB, the limit for a YAML file");
            }
            return decode(path, bytes);
        } catch (NoSuchFileException e) {
            throw new InvalidFileException(path + ": " + NearMatch.missingFile(path));
        } catch (AccessDeniedException e) {
            throw new InvalidFileException(path + ": cannot be read: permission denied");
        } catch (IOException e) {
            throw new InvalidFileException(path + ": cannot be read: " + e.getMessage());
        }
    }

    /** YAML is UTF-8 or UTF-16. Of the legacy code pages only Windows-1252 is read, where the text looks Western. */
    private static String decode(Path path, byte[] bytes) {
        Charset charset = UTF_8;
        if (bytes.length >= 2 && (bytes[0] == 0 || (bytes[0] == (byte) 0xFE && bytes[1] == (byte) 0xFF))) {
            charset = StandardCharsets.UTF_16BE;
        } else if (bytes.length >= 2 && (bytes[1] == 0 || (bytes[0] == (byte) 0xFF && bytes[1] == (byte) 0xFE))) {
            charset = StandardCharsets.UTF_16LE;
        }
        ByteBuffer buffer = ByteBuffer.wrap(bytes);
        try {
            return charset.newDecoder().decode(buffer).toString();
        } catch (CharacterCodingException e) {
            String western = new String(bytes, WINDOWS_1252);
            // Real UTF-8 beside the bad bytes means a mixed file, which no one code page reads correctly.
            boolean mixed = new String(bytes, UTF_8).chars().anyMatch(c -> c > 127 && c != 0xFFFD);
            if (charset.equals(UTF_8) && !mixed && !NOT_WESTERN.matcher(western).find()) {
                return western;
            }
            long line = new String(bytes, 0, buffer.position(), charset)
                            .chars()
                            .filter(c -> c == '\n')
                            .count()
                    + 1;
            throw new InvalidFileException(path + ":" + line + ": not valid " + charset + "; save the file as UTF-8");
        }
    }
}
