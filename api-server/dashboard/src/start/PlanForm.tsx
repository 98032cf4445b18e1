import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { useAddress } from "@/lib/address";
import type { TrainingMachine } from "@/lib/api";
import { number } from "@/lib/formatters";
import { Choice } from "./Choice";
import { ENDPOINT_NAME, modelsFor, type Plan, proposedEndpoint, proposedModel, TASKS } from "./plan";
import { PlanCheck } from "./PlanCheck";
import type { Columns, Preview, Task } from "./preview";

const MAX_EPOCHS = 100;
const CHAT_EPOCHS = 3;

interface Props {
  dataset: string;
  file: string;
  layout: Columns;
  proposal: Preview;
  machine: TrainingMachine;
}

function modelLabel({ name, parameters, fits, gated }: TrainingMachine["models"][number]): string {
  const facts = [
    parameters && `${number(Math.round(parameters / 1e6))}M parameters`,
    !fits && "too large for the machine",
    gated && "needs a Hub token",
  ].filter(Boolean);
  return facts.length > 0 ? `${name} (${facts.join(", ")})` : name;
}

/** Shows the proposed columns, task and model, each of which the user can change. */
export function PlanForm({ dataset, file, layout, proposal, machine }: Props): ReactElement {
  const address = useAddress();
  const task = Object.hasOwn(TASKS, address.get("task")) ? (address.get("task") as Task) : proposal.task;
  const column = (role: "prompt" | "response"): string | undefined =>
    address.get(role) || (proposal.columns?.[role] ?? undefined);
  const epochs = address.get("epochs");
  const plan: Plan = {
    dataset,
    columns: { ...layout, prompt: column("prompt"), response: column("response") },
    task,
    model: address.get("model") || proposedModel(task, machine),
    epochs: epochs ? Number(epochs) : task === "classify" ? undefined : CHAT_EPOCHS,
    endpoint: address.get("endpoint") || proposedEndpoint(file),
  };
  const unless = (fine: boolean, fault: string): string | undefined => (fine ? undefined : fault);
  const faults = {
    response: unless(
      !plan.columns.prompt || plan.columns.prompt !== plan.columns.response,
      "The answer must be in another column than the text.",
    ),
    model: unless(plan.model !== "", "No model for this task fits the machine."),
    epochs: unless(
      /^\d*$/.test(epochs) && (plan.epochs ?? 1) >= 1 && (plan.epochs ?? 1) <= MAX_EPOCHS,
      `Give a whole number from 1 to ${MAX_EPOCHS}.`,
    ),
    endpoint: unless(
      ENDPOINT_NAME.test(plan.endpoint),
      "Use up to 50 small letters, digits and hyphens, with a letter first and no hyphen last.",
    ),
  };
  const columnOptions = (role: "prompt" | "response"): ReactElement => (
    <>
      {!proposal.columns?.[role] && <option value="">Recognised by its name</option>}
      {proposal.column_names.map((name) => (
        <option key={name} value={name}>
          {name}
        </option>
      ))}
    </>
  );
  // What a stage has stored is chats already, and the reader would take no notice of a choice of columns.
  const stored = ["messages", "audit_flags"].every((name) => proposal.column_names.includes(name));
  const memory = machine.memory_gb === null ? "" : ` with ${number(Math.round(machine.memory_gb))} GiB`;
  return (
    <>
      <Card title="What to learn">
        <div className="grid gap-x-6 gap-y-4 lg:grid-cols-2">
          {!stored && (
            <>
              <Choice label="Text column" name="prompt" value={column("prompt") ?? ""} hint="What the model is given.">
                {columnOptions("prompt")}
              </Choice>
              <Choice
                label="Answer column"
                name="response"
                value={column("response") ?? ""}
                hint="What it learns to answer."
                fault={faults.response}
              >
                {columnOptions("response")}
              </Choice>
            </>
          )}
          <Choice
            label="Task"
            name="task"
            value={task}
            resets={["model"]}
            hint={`Proposed for the file: ${TASKS[proposal.task].replace(/^./, (first) => first.toLowerCase())}.`}
          >
            {Object.entries(TASKS).map(([name, meaning]) => (
              <option key={name} value={name}>
                {meaning}
              </option>
            ))}
          </Choice>
          <Choice
            label="Model"
            name="model"
            value={plan.model}
            hint={`It trains on ${machine.gpu ? "a GPU" : "a CPU"}${memory}. A larger one learns more, and takes longer.`}
            fault={faults.model}
          >
            {modelsFor(task, machine).map((model) => (
              <option key={model.name} value={model.name} disabled={!model.fits}>
                {modelLabel(model)}
              </option>
            ))}
          </Choice>
          <Choice
            label="Endpoint name"
            name="endpoint"
            value={plan.endpoint}
            hint="The trained model answers under this name."
            fault={faults.endpoint}
          />
          <Choice
            label="Epochs"
            name="epochs"
            value={String(plan.epochs ?? "automatic")}
            hint="How many times training goes through the rows."
            fault={faults.epochs}
          />
        </div>
      </Card>
      {!Object.values(faults).some(Boolean) && <PlanCheck plan={plan} gpu={machine.gpu} />}
    </>
  );
}
