package dev.nexa.forge.steps.screening;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.FlagKind;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Finds and masks personal data and secrets that have a recognisable form. Names and street addresses have none. */
public final class SensitiveText {
    private static final int MIN_DIGITS = 7;

    /** Secrets come first, as the password in a URL is followed by what looks like an e-mail address. */
    private static final List<Form> FORMS = List.of(
            secret(
                    "a private key",
                    "PRIVATE_KEY",
                    "(?s)-----BEGIN [A-Z ]{0,20}PRIVATE KEY.*?(?:-----END [A-Z ]{0,30}-----|\\z)",
                    "-----begin "),
            secret(
                    "an API key",
                    "API_KEY",
                    "(?<![\\w-])(?:(?:AKIA|ASIA)[0-9A-Z]{16}\\b|AIza[\\w-]{35}"
                            + "|(?:sk-|sk_live_|gh[pousr]_|github_pat_|glpat-|hf_|xox[abprs]-|nexa_)(?=[\\w-]{0,99}[0-9A-Z])[\\w-]{20,}+)",
                    "akia",
                    "asia",
                    "aiza",
                    "sk-",
                    "_",
                    "glpat-",
                    "xox"),
            secret("a token", "TOKEN", "(?<![\\w-])eyJ[\\w-]{8,}+\\.eyJ[\\w-]{8,}+\\.[\\w-]*+", "eyj"),
            secret("a password", "PASSWORD", "://[^\\s/:@]{1,99}:([^\\s/@\\[][^\\s/@]{0,98})@", "@"),
            // A value needs a letter and a digit. Otherwise "password: required" and "key = load()" would count as
            // secrets.
            secret(
                    "a password or key",
                    "PASSWORD",
                    "(?i)(?:password|passwd|secret|api[ _-]?key|access[ _-]?(?:key|token))[\"']?(?: ?[:=] ?| is )[\"']?"
                            + "(?=[^\\s\"']{0,99}\\d)(?=[^\\s\"']{0,99}[a-z])([^\\s\"'()\\[\\],;]{5,}[^\\s\"'()\\[\\],;.])(?![\\w(\\[])",
                    "passw",
                    "secret",
                    "key",
                    "token"),
            personal(
                    "an e-mail address",
                    "EMAIL",
                    "(?<![\\w.+-])[\\w.+-]{1,64}@(?:[A-Za-z0-9-]{1,63}\\.){1,8}[A-Za-z]{2,24}\\b",
                    match -> true,
                    "@"),
            personal(
                    "a bank account",
                    "IBAN",
                    "\\b[A-Z]{2}\\d\\d(?: ?[A-Z0-9]{4}){2,7}(?: ?\\d{1,3})?\\b",
                    SensitiveText::passesIbanCheck),
            personal(
                    "a card number",
                    "CARD",
                    "(?<![\\w.,-])(?:[2-6]\\d{3}(?:[ -]?\\d{4}){3}|3[47]\\d\\d[ -]?\\d{6}[ -]?\\d{5})(?![\\w-])",
                    SensitiveText::passesLuhnCheck),
            personal(
                    "a social security number",
                    "SSN",
                    "(?<![\\w-])(?!000|666|9)\\d{3}-\\d\\d-\\d{4}(?![\\w=-])",
                    match -> true),
            personal(
                    "a phone number",
                    "PHONE",
                    "(?<![\\w.)+=*/-])(?:\\+[1-9]\\d{0,2}[ .-]?(?:\\(\\d{1,4}\\) ?)?\\d(?:[ .-]?\\d){5,12}"
                            + "|(?:1[ .-])?(?:\\([2-9]\\d\\d\\) ?|[2-9]\\d\\d[ .-])\\d{3}[ .-]\\d{4}"
                            + "|0[1-9]\\d{1,3}[ -]\\d{3,4}[ -]?\\d{3,4})(?![\\w=+*/-])",
                    match -> digits(match).length() >= 9),
            personal(
                    "an IP address",
                    "IP_ADDRESS",
                    "(?<![\\w.])(?:(?:25[0-5]|2[0-4]\\d|1?\\d?\\d)\\.){3}(?:25[0-5]|2[0-4]\\d|1?\\d?\\d)(?!\\w|\\.\\d)",
                    match -> digits(match).length() >= MIN_DIGITS));

    /**
     * One kind of sensitive text.
     *
     * @param pattern if it has a group, only the group is masked
     * @param hints lower-case strings, one of which every match contains, so that most rows skip the pattern; if there
     *     are none, every match contains a long number
     */
    private record Form(
            FlagKind kind, String name, String mask, Pattern pattern, Predicate<String> check, List<String> hints) {
        boolean foundIn(String text) {
            return pattern.matcher(text).results().anyMatch(match -> check.test(match.group()));
        }

        String masked(String text) {
            return pattern.matcher(text).replaceAll(match -> {
                int group = match.groupCount();
                return Matcher.quoteReplacement(
                        check.test(match.group())
                                ? text.substring(match.start(), match.start(group)) + "[" + mask + "]"
                                        + text.substring(match.end(group), match.end())
                                : match.group());
            });
        }
    }

    private SensitiveText() {}

    /** Returns at most one flag of each kind. Its reason names the kind of match, and never quotes it. */
    public static List<Flag> in(List<Message> chat) {
        Map<FlagKind, Set<String>> found = new EnumMap<>(FlagKind.class);
        for (Message turn : chat) {
            String rest = turn.content();
            for (Form form : candidates(rest)) {
                if (form.foundIn(rest)) {
                    found.computeIfAbsent(form.kind(), kind -> new LinkedHashSet<>())
                            .add(form.name());
                    rest = form.masked(rest);
                }
            }
        }
        List<Flag> flags = new ArrayList<>();
        found.forEach((kind, names) -> flags.add(new Flag(kind, "it holds " + String.join(" and ", names))));
        return flags;
    }

    /** Replaces each match with a placeholder such as {@code [EMAIL]}. */
    public static String redact(String text) {
        String masked = text;
        for (Form form : candidates(text)) {
            masked = form.masked(masked);
        }
        return masked;
    }

    private static List<Form> candidates(String text) {
        String lower = text.toLowerCase(Locale.ROOT);
        boolean number = hasLongNumber(text);
        List<Form> forms = new ArrayList<>();
        for (Form form : FORMS) {
            boolean hinted = number && form.hints().isEmpty();
            for (String hint : form.hints()) {
                hinted = hinted || lower.contains(hint);
            }
            if (hinted) {
                forms.add(form);
            }
        }
        return forms;
    }

    private static boolean hasLongNumber(String text) {
        int digits = 0;
        for (int index = 0; index < text.length() && digits < MIN_DIGITS; index++) {
            char character = text.charAt(index);
            if (character >= '0' && character <= '9') {
                digits++;
            } else if (digits > 0 && " ().-".indexOf(character) < 0) {
                digits = 0;
            }
        }
        return digits == MIN_DIGITS;
    }

    private static boolean passesLuhnCheck(String number) {
        String digits = digits(number);
        int sum = 0;
        for (int place = 0; place < digits.length(); place++) {
            int value = (digits.charAt(digits.length() - 1 - place) - '0') * (1 + place % 2);
            sum += value / 10 + value % 10;
        }
        return sum % 10 == 0;
    }

    private static boolean passesIbanCheck(String spaced) {
        String iban = spaced.replace(" ", "");
        String number = (iban.substring(4) + iban.substring(0, 4))
                .chars()
                .mapToObj(character -> String.valueOf(Character.digit(character, Character.MAX_RADIX)))
                .collect(Collectors.joining());
        return iban.length() >= 15
                && new BigInteger(number).mod(BigInteger.valueOf(97)).equals(BigInteger.ONE);
    }

    private static String digits(String text) {
        return text.replaceAll("\\D", "");
    }

    private static Form secret(String name, String mask, String pattern, String... hints) {
        return new Form(FlagKind.SECRET, name, mask, Pattern.compile(pattern), match -> true, List.of(hints));
    }

    private static Form personal(String name, String mask, String pattern, Predicate<String> check, String... hints) {
        return new Form(FlagKind.PERSONAL_DATA, name, mask, Pattern.compile(pattern), check, List.of(hints));
    }
}
