import { getTrainingMachine } from "@/lib/api";
import { ApiError } from "@/lib/http";
import { type Columns, getPreview, type Task, withoutYamlAdvice } from "@/start/preview";
import { type Field, pointerOf, slotOf, type Step, type Texts } from "./fields";

const READERS = ["audit", "distill", "train", "evaluate"];

function faultOf(dataset: Field, message: string, columns: Field[] = []): ApiError {
  const faults = [dataset, ...columns].map((field) => ({
    pointer: pointerOf(field),
    field: field.label,
    message: field === dataset ? message : `${field.description ?? ""} Check it against the file.`,
  }));
  return new ApiError(`${dataset.label}: ${message}`, 400, faults);
}

/** A sample that stays beside the user's own data would score the model on somebody else's task. */
function requireNoStraySample(datasets: Field[], textOf: (field: Field) => string): void {
  const own = datasets.some((field) => textOf(field) && !textOf(field).startsWith("sample://"));
  const stray = datasets.find((field) => !textOf(field) && String(field.default).startsWith("sample://"));
  if (own && stray)
    throw faultOf(
      stray,
      `this would still be the sample, beside your own data. Upload a file here too, or enter ${String(stray.default)} ` +
        "to keep it. With only one file, use the tab Data, which holds a part of it back.",
    );
}

/** Reads each dataset that the user gave as its first step will, and throws what that step would fail with. */
export async function checkData(fields: Field[], texts: Texts, steps: Step[]): Promise<void> {
  const textOf = (field: Field): string => texts[slotOf(field)]?.trim() ?? "";
  const datasets = fields.filter((field) => field.artifact === "dataset");
  requireNoStraySample(datasets, textOf);
  const train = steps.find(({ uses }) => uses === "train")?.params;
  // Plain text is read by rules of its own, and a teacher can write the answers that a file lacks.
  if (train?.objective === "text") return;
  const needsAnswers = train && !train.objective && !steps.some((step) => step.params?.teacher);
  // A URI is left to the run, since fetching it may take long or need the run's secrets.
  for (const field of datasets.filter((each) => textOf(each).startsWith("ds_"))) {
    const step = steps.find((each) => READERS.includes(each.uses ?? "") && each.in?.dataset === textOf(field));
    // How an evaluation reads its rows depends on the model, which only a training beside it names.
    if (!step || (step.uses === "evaluate" && !train)) continue;
    const readsForModel = step.uses === "train" || step.uses === "evaluate";
    const model = (await getTrainingMachine()).models.find(({ name }) => name === train?.model);
    const columns = step.params?.columns as Columns | undefined;
    // A model from outside the catalogue may be of either kind, and an encoder knows more names of columns.
    const tasks: Task[] = !readsForModel
      ? ["reply"]
      : model
        ? [model.encoder ? "classify" : "reply"]
        : ["reply", "classify"];
    const previews = await Promise.all(tasks.map((task) => getPreview(textOf(field), { columns, task })));
    const problems = previews.map((preview) => preview.unreadable ?? (needsAnswers && preview.unsuitable));
    const [problem] = problems;
    if (!problem || !problems.every(Boolean)) continue;
    const columnFields = fields.filter((each) => each.column);
    const where = columnFields.length > 0 ? "this form" : "the tab Data";
    throw faultOf(field, `${withoutYamlAdvice(problem)}. You can choose the columns in ${where}.`, columnFields);
  }
}
