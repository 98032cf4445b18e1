import Link from "next/link";
import type { ReactElement, ReactNode } from "react";
import { Layout } from "@/components/Layout";

const HOW_IT_WORKS = {
  "1. Generate or audit data":
    "Bring a file, or have a teacher model write one. The audit flags duplicates, leaks and broken rows.",
  "2. Distill and train": "Keep the rows worth learning from, and fine-tune a model on them.",
  "3. Evaluate and deploy": "Score it beside its base, and serve it only if it is better.",
};

const FEATURES = {
  "Data generation": "Distinct rows on your subject, from a catalogue model or any OpenAI-compatible teacher.",
  "Quality audit": "A reason for every flag, and a judge’s scores if you want them.",
  Distillation: "Filtering, a teacher’s answers, and a validation split that keeps near duplicates on one side.",
  Training: "LoRA or every weight. Checkpoints are Hugging Face folders that you can take anywhere.",
  Evaluation: "Tuned beside base, with confidence intervals and every sample.",
  Deployment: "An OpenAI-compatible URL, with a lineage back to the raw data.",
};

const READERS = {
  "ML engineers": "One pipeline file for the laptop and the GPU cluster.",
  "Research labs": "Seeds, hashes and code versions in every artifact’s manifest.",
  "Consulting shops": "A tenant for each client, with its own data, keys and bill.",
};

function Section({ title, items }: { title: string; items: Record<string, ReactNode> }): ReactElement {
  return (
    <section className="space-y-5">
      <h2 className="text-2xl font-semibold">{title}</h2>
      <ul className="grid gap-4 md:grid-cols-3">
        {Object.entries(items).map(([name, text]) => (
          <li key={name} className="border-line bg-steel rounded-xl border p-5 shadow-md shadow-black/30">
            <h3 className="mb-2 font-semibold">{name}</h3>
            <p className="text-muted text-sm leading-6">{text}</p>
          </li>
        ))}
      </ul>
    </section>
  );
}

export default function Landing(): ReactElement {
  return (
    <Layout>
      <div className="mx-auto max-w-5xl space-y-16 pb-8">
        <section className="lattice border-line space-y-6 rounded-2xl border px-6 py-16 text-center md:py-24">
          <span className="mx-auto block size-20 bg-[url(/static/anvil.svg)] bg-cover" />
          <h1 className="text-5xl font-semibold tracking-tight md:text-6xl">Nexa Forge</h1>
          <p className="text-lg text-slate-300">Generate, train, and deploy custom models with a single API.</p>
          <div className="flex justify-center gap-3">
            <Link className="primary px-5 py-2.5" href="/settings/api_key">
              Get API Key
            </Link>
            <Link className="button px-5 py-2.5" href="/docs">
              View Docs
            </Link>
          </div>
        </section>
        <Section title="How it works" items={HOW_IT_WORKS} />
        <Section title="Features" items={FEATURES} />
        <Section title="Who it is for" items={READERS} />
        <Section
          title="Where to go next"
          items={{
            Dashboard: (
              <>
                <Link className="link" href="/dashboard">
                  Open the dashboard
                </Link>{" "}
                to start work and watch it.
              </>
            ),
            Onboarding: (
              <>
                <Link className="link" href="/docs/onboarding">
                  Five steps
                </Link>{" "}
                from a key to a first bill.
              </>
            ),
            API: (
              <>
                <Link className="link" href="/docs/api">
                  Read about the routes
                </Link>
                , or{" "}
                <a className="link" href="/api/docs">
                  try them
                </a>
                .
              </>
            ),
          }}
        />
      </div>
    </Layout>
  );
}
