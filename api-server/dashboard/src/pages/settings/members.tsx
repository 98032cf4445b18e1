import Link from "next/link";
import { type ReactElement, useState } from "react";
import { ActionButton } from "@/components/ActionButton";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { Labelled } from "@/components/Labelled";
import { Loaded } from "@/components/Loaded";
import { Notice } from "@/components/Notice";
import { Page } from "@/components/Page";
import { LongTable } from "@/components/PagedTable";
import { getSignInOptions, type KeyRole } from "@/lib/api";
import { NONE, time } from "@/lib/formatters";
import { useAction, useLoad, useRefresh } from "@/lib/load";
import { getMembers, removeMember, setMember } from "@/team/api";

const ROLES = { viewer: "reads everything", member: "starts work", owner: "also manages people and keys, and deletes" };
const SOURCES: Record<string, string> = { added: "added by an owner", group: "through a group", removed: "removed" };

function NewMember(): ReactElement {
  const [email, setEmail] = useState("");
  const [role, setRole] = useState<KeyRole>("viewer");
  const action = useAction();
  const refresh = useRefresh();
  return (
    <Card title="Add a member, or change a role">
      <form
        className="flex flex-wrap items-end gap-3"
        onSubmit={(event) => {
          event.preventDefault();
          action.run(() =>
            setMember(email.trim(), role)
              .then(() => setEmail(""))
              .then(refresh),
          );
        }}
      >
        <Labelled label="Email address">
          <input
            className="input"
            required
            maxLength={320}
            value={email}
            onChange={(event) => setEmail(event.target.value)}
          />
        </Labelled>
        <Labelled label="Role">
          <select className="input" value={role} onChange={(event) => setRole(event.target.value as KeyRole)}>
            {Object.entries(ROLES).map(([each, power]) => (
              <option key={each} value={each}>
                {each}: {power}
              </option>
            ))}
          </select>
        </Labelled>
        <button className="primary" aria-disabled={action.busy}>
          Set role
        </button>
      </form>
      <Alert error={action.error} />
    </Card>
  );
}

export default function Members(): ReactElement {
  const options = useLoad(getSignInOptions, []).data;
  return (
    <Page title="Members">
      {options &&
        (options.login_url ? (
          <NewMember />
        ) : (
          <Notice>
            Nobody can sign in as a person until the administrator has{" "}
            <Link className="link" href="/docs/people">
              set up single sign-on
            </Link>
            .
          </Notice>
        ))}
      <Card title="People">
        <Loaded from={useLoad(getMembers, [])}>
          {(members) => (
            <LongTable
              label="Members"
              rows={members}
              rowKey={(member) => member.name}
              empty="This tenant has no members yet."
              columns={[
                { title: "Name", kind: "prose", cell: (member) => member.name },
                { title: "Role", cell: (member) => member.role ?? NONE },
                { title: "How", cell: (member) => SOURCES[member.source] },
                { title: "Last sign-in", cell: (member) => time(member.signed_in_at) },
                {
                  title: "Actions",
                  kind: "actions",
                  cell: (member) =>
                    member.role && (
                      <ActionButton
                        work={() => removeMember(member.name)}
                        confirm={{
                          question: `Remove ${member.name}?`,
                          effect:
                            "Their next request is refused, whatever their groups. The API keys that they made still work.",
                        }}
                      >
                        Remove
                      </ActionButton>
                    ),
                },
              ]}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
