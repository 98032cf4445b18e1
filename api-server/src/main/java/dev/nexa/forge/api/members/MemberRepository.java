package dev.nexa.forge.api.members;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Stores people, and what owners have decided about them. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface MemberRepository extends GenericRepository<Person, String> {
    @Introspected
    record MemberRow(
            String name, @Nullable String role, @Nullable String person) {}

    @Query("""
insert into people values (:id, :name, :groups, :signedInAt)
on conflict (id) do update set name = excluded.name, groups = excluded.groups, signed_in_at = excluded.signed_in_at
""")
    void upsert(Person person);

    Optional<Person> findById(String id);

    List<Person> listOrderBySignedInAtDesc();

    @Query("""
update members set person = :person where name = :name and person is null
  and tenant not in (select tenant from members where person = :person)
""")
    void bind(String name, String person);

    @Query("select name, role, person from members where tenant = :tenant")
    List<MemberRow> findMembers(String tenant);

    @Query("select name, role, person from members where tenant = :tenant and person = :person")
    Optional<MemberRow> findMember(String tenant, String person);

    @Query("delete from members where tenant = :tenant and (name = :name or person = :person)")
    void deleteMember(String tenant, String name, @Nullable String person);

    @Query("""
insert into members values (:tenant, :name, :role, :person)
on conflict (tenant, name) do update set role = excluded.role, person = excluded.person
""")
    void addMember(String tenant, String name, @Nullable String role, @Nullable String person);
}
