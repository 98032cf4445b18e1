package dev.nexa.forge.privacy;

import dev.nexa.forge.stages.RedactionOptions.Kind;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The recognisable forms of personal data and secrets. Names and street addresses have none. */
final class SensitiveText {
    private static final int MIN_DIGITS = 7;

    /** These stand where a secret would, in documentation and in code. */
    private static final Pattern PLACEHOLDER = Pattern.compile(
            "(?i)(?:(?:my|the|db|some|user)[_-]?)?(?:pass(?:word|wd)?|pwd|pw|secret|token|(?:api[_-]?)?key)|change[_-]?me|redacted"
                    + "|[x*.…]+|<.*>|\\$?\\{.*}|\\$[A-Z_][A-Z_\\d]*|%\\(?\\w*\\)?[s%]|.*x{6}.*|(?:.*[_-])?your[_-]?(?:[a-z]+[_-])*(?:pass|secret|token|key|api).*");

    private static final String NUMBER_END = "(?![\\w=+*/%-]|[.,]\\d)";
    private static final String OTHER_NUMBERS =
            "(?<!\\b(?:order|invoice|ref|reference|id|tracking|ticket|case|account|isbn|serial|sku|transaction)\"?(?: ?(?:number|no\\.?|id))?(?: is)?:? ?)";

    /** Secrets come first, as the password in a URL is followed by what looks like an e-mail address. */
    private static final List<Form> FORMS = List.of(
            secret(
                    "a private key",
                    Kind.PRIVATE_KEY,
                    "(?s)-----BEGIN [A-Z ]{0,20}PRIVATE KEY.*?(?:-----END [A-Z ]{0,30}-----|\\z)",
                    "-----begin "),
            secret(
                    "an API key",
                    Kind.API_KEY,
                    "(?<![\\w-])(?:(?:AKIA|ASIA)[0-9A-Z]{16}\\b|AIza[\\w-]{35}"
                            + "|(?:sk-|sk_live_|gh[pousr]_|github_pat_|glpat-|hf_|xox[abprs]-|nexa_)(?=[\\w-]{0,99}[0-9A-Z])[\\w-]{20,}+)",
                    "akia",
                    "asia",
                    "aiza",
                    "sk-",
                    "_",
                    "glpat-",
                    "xox"),
            secret("a token", Kind.TOKEN, "(?<![\\w-])eyJ[\\w-]{8,}+\\.eyJ[\\w-]{8,}+\\.[\\w-]*+", "eyj"),
            secret("a password", Kind.PASSWORD, "://[^\\s/:@]{1,99}:([^\\s/@\\[][^\\s/@]{0,98})@", "@"),
            // A value needs a letter and a digit. Otherwise "password: required" and "key = load()" would count as
            // secrets.
            secret(
                    "a password or key",
                    Kind.PASSWORD,
                    "(?i)(?:password|passwd|secret|api[ _-]?key|access[ _-]?(?:key|token))[\"']?(?: ?[:=] ?| is )[\"']?"
                            + "(?=[^\\s\"']{0,99}\\d)(?=[^\\s\"']{0,99}[a-z])([^\\s\"'()\\[\\],;]{5,}[^\\s\"'()\\[\\],;.])(?![\\w(\\[])",
                    "passw",
                    "secret",
                    "key",
                    "token"),
            personal(
                    "an e-mail address",
                    Kind.EMAIL,
                    // What follows a URL's user name is a password and a host.
                    "(?<![\\w.+-])(?=[\\w.+-]{1,64}@)(?<!://[^\\s/:@]{1,99}:)[\\w.+-]{1,64}@(?:[A-Za-z0-9-]{1,63}\\.){1,8}[A-Za-z]{2,24}\\b",
                    match -> true,
                    "@"),
            personal(
                    "a bank account",
                    Kind.IBAN,
                    "\\b[A-Z]{2}\\d\\d(?: ?[A-Z0-9]{4}){2,7}(?: ?\\d{1,3})?\\b",
                    SensitiveText::passesIbanCheck),
            personal(
                    "a card number",
                    Kind.CARD,
                    "(?<![\\w.,-])(?:[2-6]\\d{3}(?:[ -]?\\d{4}){3}|3[47]\\d\\d[ -]?\\d{6}[ -]?\\d{5})(?![\\w-])",
                    SensitiveText::passesLuhnCheck),
            personal(
                    "a card's security code",
                    Kind.CARD_CODE,
                    "(?i)\\b(?:cvv2?|cvc2?|cvn|csc|(?:security|card(?: verification)?)[ _](?:code|value))\\b[^\\d\\n.?!]{0,30}?(?<![\\w$£€])(\\d{3,4})(?![\\w%-]|[.,]\\d| digit)",
                    match -> true,
                    "cv",
                    "csc",
                    "code",
                    "value"),
            personal(
                    "a social security number",
                    Kind.SSN,
                    "(?<![\\w-])(?!000|666|9)\\d{3}-\\d\\d-\\d{4}(?![\\w=-])",
                    match -> true),
            personal(
                    "a phone number",
                    Kind.PHONE,
                    "(?<![\\w.)+=*/-])(?:\\+[1-9]\\d{0,2}[ .-]?(?:\\(\\d{1,4}\\) ?)?\\d(?:[ .-]?\\d){5,12}"
                            + "|(?:1[ .-])?(?:\\([2-9]\\d\\d\\) ?|[2-9]\\d\\d[ .-])\\d{3}[ .-]\\d{4}"
                            + "|0[1-9]\\d{1,3}[ -]\\d{3,4}[ -]?\\d{3,4})(?![\\w=+*/-])",
                    match -> digits(match).length() >= 9),
            // Without separators, a number is a phone's if it is called one, or has the digits of an American or
            // British one.
            personal(
                    "a phone number",
                    Kind.PHONE,
                    "(?i)\\b(?:(?:tele|cell)?phone|tel|mobile|cell|fax|whatsapp|call|ring|dial|(?:text|reach|contact) (?:me|us))\\b"
                            + "(?:[\\s\"':.#]|\\b(?:number|no|is|me|us|back|at|on)\\b){1,12}(?!\\d{4}-\\d\\d-\\d\\d)(\\d(?:[ -]?\\d){6,14})"
                            + NUMBER_END,
                    match -> true),
            personal(
                    "a phone number",
                    Kind.PHONE,
                    "(?i)(?=\\d{10})(?<![\\w.,#$£€+=*/-])" + OTHER_NUMBERS
                            + "(?:1?[2-9][0-8]\\d[2-9]\\d{6}|0[1-37]\\d{9})" + NUMBER_END,
                    match -> !match.endsWith("00000")),
            personal(
                    "an IP address",
                    Kind.IP_ADDRESS,
                    "(?<![\\w.])(?:(?:25[0-5]|2[0-4]\\d|1?\\d?\\d)\\.){3}(?:25[0-5]|2[0-4]\\d|1?\\d?\\d)(?!\\w|\\.\\d)",
                    match -> digits(match).length() >= MIN_DIGITS));

    /**
     * One kind of sensitive text.
     *
     * @param pattern if it has a group, only the group is masked
     * @param hints lower-case strings, one of which every match contains, so that most rows skip the pattern; if there
     *     are none, every match contains a long number
     */
    record Form(boolean secret, String name, Kind kind, Pattern pattern, Predicate<String> check, List<String> hints) {
        /** Replaces each value of this form. */
        String replace(String text, UnaryOperator<String> replacement) {
            return pattern.matcher(text).replaceAll(match -> {
                int group = match.groupCount();
                return Matcher.quoteReplacement(
                        check.test(match.group(group))
                                ? text.substring(match.start(), match.start(group))
                                        + replacement.apply(match.group(group))
                                        + text.substring(match.end(group), match.end())
                                : match.group());
            });
        }
    }

    private SensitiveText() {}

    /** Returns the forms that a text may have, in the order in which to replace them. */
    static List<Form> candidates(String text) {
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

    private static Form secret(String name, Kind kind, String pattern, String... hints) {
        return new Form(
                true,
                name,
                kind,
                Pattern.compile(pattern),
                value -> value.length() > 200 || !PLACEHOLDER.matcher(value).matches(),
                List.of(hints));
    }

    private static Form personal(String name, Kind kind, String pattern, Predicate<String> check, String... hints) {
        return new Form(false, name, kind, Pattern.compile(pattern), check, List.of(hints));
    }
}
