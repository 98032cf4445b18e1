import { useRouter } from "next/router";
import { useState } from "react";
import { useAddress } from "@/lib/address";
import type { Texts } from "./fields";

interface Draft {
  texts: Texts;
  set: (slot: string, text: string) => void;
  /** Ties the values to this entry of the browser's history, so that Back finds the form as it was left. */
  keep: (key: string) => Promise<unknown>;
}

export function useDraft(initial: Texts): Draft {
  const router = useRouter();
  const kept = useAddress().get("draft");
  const [texts, setTexts] = useState<Texts>(() => {
    const saved = kept && sessionStorage.getItem(`draft-${kept}`);
    return saved ? (JSON.parse(saved) as Texts) : initial;
  });
  return {
    texts,
    set: (slot, text) => setTexts((old) => ({ ...old, [slot]: text })),
    keep: (key) => {
      sessionStorage.setItem(`draft-${key}`, JSON.stringify(texts));
      return router.replace({ query: { ...router.query, draft: key } }, undefined, { shallow: true, scroll: false });
    },
  };
}
