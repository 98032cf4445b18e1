import { type ReactElement, useDeferredValue, useLayoutEffect, useMemo, useRef, useState } from "react";
import { Card } from "@/components/Card";
import { Empty, Loaded } from "@/components/Loaded";
import { number } from "@/lib/formatters";
import { logUrl, MAX_LINES, useLog } from "./log";

const LINE_HEIGHT = 20;
const VISIBLE_LINES = 22;
const OVERSCAN_LINES = 30;
const MAX_LINE_LENGTH = 5000;
const ANSI_ESCAPES = /\p{Cc}\[[\d;?]*[A-Za-z]/gu;
const WHOLE_LOG = 2 ** 31 - 1;

export function LogViewer({ job, live }: { job: string; live: boolean }): ReactElement {
  const log = useLog(job, live);
  const [search, setSearch] = useState("");
  const actions = !!log.data?.length && (
    <>
      <input
        type="search"
        aria-label="Find in the log"
        placeholder="Find in the log"
        className="input w-44"
        value={search}
        onChange={(event) => setSearch(event.target.value)}
      />
      <a className="link" href={logUrl(job, WHOLE_LOG)} download={`${job}.log`}>
        Download
      </a>
    </>
  );
  return (
    <Card title="Log" actions={actions}>
      <Loaded from={log}>
        {(all) =>
          all.length > 0 ? (
            <Lines all={all} search={search} />
          ) : (
            <Empty>{live ? "Lines appear here as the job writes them." : "This job wrote no log."}</Empty>
          )
        }
      </Loaded>
    </Card>
  );
}

/** Renders only the visible lines, and follows the tail until the user scrolls up. */
function Lines({ all, search }: { all: string[]; search: string }): ReactElement {
  const wanted = useDeferredValue(search.toLowerCase());
  const places = useMemo(
    () => [...all.keys()].filter((place) => !wanted || all[place]?.toLowerCase().includes(wanted)),
    [all, wanted],
  );
  const box = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState<number | "end">("end");
  useLayoutEffect(() => {
    if (top === "end" && box.current) box.current.scrollTop = box.current.scrollHeight;
  }, [top, places]);
  const lastTop = places.length - VISIBLE_LINES;
  const first = Math.max(0, (top === "end" ? lastTop : Math.min(top, lastTop)) - OVERSCAN_LINES);
  return (
    <>
      <div
        ref={box}
        role="group"
        aria-label="Log lines"
        tabIndex={0}
        className="bg-well id overflow-auto rounded-lg [overflow-anchor:none]"
        style={{ maxHeight: VISIBLE_LINES * LINE_HEIGHT, lineHeight: `${LINE_HEIGHT}px` }}
        onScroll={({ currentTarget: { scrollTop, scrollHeight, clientHeight } }) =>
          setTop(scrollHeight - scrollTop - clientHeight < 2 ? "end" : Math.floor(scrollTop / LINE_HEIGHT))
        }
      >
        <div style={{ height: places.length * LINE_HEIGHT, paddingTop: first * LINE_HEIGHT }}>
          {places.slice(first, first + VISIBLE_LINES + 2 * OVERSCAN_LINES).map((place) => (
            <div key={place} className="flex w-max whitespace-pre" style={{ height: LINE_HEIGHT }}>
              <span className="text-muted w-16 pr-3 text-right select-none">{place + 1}</span>
              <span className="pr-3">{shortened(all[place] ?? "")}</span>
            </div>
          ))}
        </div>
      </div>
      <p className="text-muted text-xs">
        {wanted && `${number(places.length)} of `}
        {all.length < MAX_LINES
          ? `${number(all.length)} ${all.length === 1 ? "line" : "lines"}`
          : `the last ${number(MAX_LINES)} lines; the download has all`}
      </p>
    </>
  );
}

function shortened(line: string): string {
  return line.slice(0, MAX_LINE_LENGTH).replace(ANSI_ESCAPES, "") + (line.length > MAX_LINE_LENGTH ? "…" : "");
}
