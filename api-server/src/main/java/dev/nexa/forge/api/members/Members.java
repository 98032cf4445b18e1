package dev.nexa.forge.api.members;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.settings.OidcSettings;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.AccountViews;
import dev.nexa.forge.views.KeyRole;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Says which role a person has in a tenant: the one that an owner gave, or else the highest that a group gives. */
@Singleton
public class Members {
    private static final Set<KeyRole> ROLES = EnumSet.of(KeyRole.VIEWER, KeyRole.MEMBER, KeyRole.OWNER);

    private final MemberRepository repository;
    private final Tenants tenants;
    private final TenantProvisioner provisioner;
    private final List<OidcSettings.GroupRole> groups;
    private final Clock clock;

    Members(
            MemberRepository repository,
            Tenants tenants,
            TenantProvisioner provisioner,
            Settings settings,
            Clock clock) {
        this.repository = repository;
        this.tenants = tenants;
        this.provisioner = provisioner;
        this.groups = settings.oidc() == null ? List.of() : settings.oidc().groups();
        this.clock = clock;
    }

    @Transactional
    public Person signedIn(String issuer, String subject, String name, List<String> groupNames) {
        Person person = new Person(
                Sha256.of(issuer + " " + subject),
                name,
                Json.SNAKE.valueToTree(groupNames).toString(),
                clock.instant().truncatedTo(ChronoUnit.SECONDS));
        repository.upsert(person);
        repository.bind(name, person.id());
        return person;
    }

    public Person person(String id) {
        return repository.findById(id).orElseThrow();
    }

    public Optional<KeyRole> roleOf(String tenant, Person person) {
        return repository.findMember(tenant, person.id()).map(Members::roleIn).orElseGet(() -> byGroup(tenant, person));
    }

    public List<String> tenantsOf(Person person) {
        return tenants.listOrderByName().stream()
                .map(Tenant::name)
                .filter(tenant ->
                        provisioner.serves(tenant) && roleOf(tenant, person).isPresent())
                .toList();
    }

    public List<AccountViews.Member> list(String tenant) {
        Map<String, Person> people =
                repository.listOrderBySignedInAtDesc().stream().collect(Collectors.toMap(Person::id, person -> person));
        List<AccountViews.Member> members = new ArrayList<>();
        for (MemberRepository.MemberRow row : repository.findMembers(tenant)) {
            Person person = people.remove(row.person());
            members.add(new AccountViews.Member(
                    person == null ? row.name() : person.name(),
                    roleIn(row).orElse(null),
                    row.role() == null ? "removed" : "added",
                    person == null ? null : person.signedInAt()));
        }
        people.values()
                .forEach(person -> byGroup(tenant, person)
                        .ifPresent(role -> members.add(
                                new AccountViews.Member(person.name(), role, "group", person.signedInAt()))));
        members.sort(Comparator.comparing(AccountViews.Member::name));
        return members;
    }

    /** The role goes to whoever last signed in under this name, or else to the first who does. */
    @Transactional
    public AccountViews.Member set(String tenant, String given, KeyRole role) {
        if (!ROLES.contains(role)) {
            throw new InvalidInputException(
                    "/role", "a person is a viewer, a member or an owner; the other roles are for keys");
        }
        Optional<Person> person = named(given).findFirst();
        if (person.isEmpty() && !given.matches("[^@\\s\\p{Cc}]{1,64}@[^@\\s\\p{Cc}]{1,255}")) {
            throw Problem.badRequest("a member is named by an email address");
        }
        String name = person.map(Person::name).orElse(given.toLowerCase(Locale.ROOT));
        String id = person.map(Person::id).orElse(null);
        repository.deleteMember(tenant, name, id);
        repository.addMember(tenant, name, role.label(), id);
        return new AccountViews.Member(
                name, role, "added", person.map(Person::signedInAt).orElse(null));
    }

    /** A row with no role stays, so that no group lets them in until an owner adds them. */
    @Transactional
    public void remove(String tenant, String given) {
        if (list(tenant).stream().noneMatch(member -> member.name().equalsIgnoreCase(given))) {
            throw Problem.notFound("member", given);
        }
        List<Person> people = named(given).toList();
        repository.deleteMember(tenant, given.toLowerCase(Locale.ROOT), null);
        if (people.isEmpty()) {
            repository.addMember(tenant, given.toLowerCase(Locale.ROOT), null, null);
        }
        for (Person person : people) {
            repository.deleteMember(tenant, person.id(), person.id());
            repository.addMember(tenant, person.id(), null, person.id());
        }
    }

    private Stream<Person> named(String name) {
        return repository.listOrderBySignedInAtDesc().stream()
                .filter(person -> person.name().equals(name) || person.name().equals(name.toLowerCase(Locale.ROOT)));
    }

    private Optional<KeyRole> byGroup(String tenant, Person person) {
        return groups.stream()
                .filter(group -> group.tenant().equals(tenant) && person.isIn(group.group()))
                .map(group -> Json.SNAKE.convertValue(group.role(), KeyRole.class))
                .max(Comparator.naturalOrder());
    }

    private static Optional<KeyRole> roleIn(MemberRepository.MemberRow row) {
        return Optional.ofNullable(row.role()).map(role -> Json.SNAKE.convertValue(role, KeyRole.class));
    }
}
