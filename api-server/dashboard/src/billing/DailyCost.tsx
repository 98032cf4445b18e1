import type { ReactElement } from "react";
import { LineChart } from "@/charts/LineChart";
import { Card } from "@/components/Card";
import { Empty, Loaded } from "@/components/Loaded";
import { getDailyCosts } from "@/lib/api";
import { dollars } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { daysElapsed, daysIn } from "./months";

export function DailyCost({ month }: { month: string }): ReactElement {
  const date = (day: number): string => `${month}-${String(day).padStart(2, "0")}`;
  return (
    <Card title="Daily cost">
      <Loaded from={useLoad(getDailyCosts, [month], { every: 15_000 })}>
        {(days) => {
          if (!days.some((day) => day.total_cost_usd > 0))
            return <Empty>No day of this month has cost anything.</Empty>;
          const points = Array.from({ length: Math.ceil(daysElapsed(month)) }, (_, index) => ({
            x: index + 1,
            y: days.find((day) => day.date === date(index + 1))?.total_cost_usd ?? 0,
          }));
          return (
            <LineChart
              label="Daily cost"
              series={[{ name: "US dollars", points }]}
              last={daysIn(month)}
              xText={date}
              yText={dollars}
            />
          );
        }}
      </Loaded>
    </Card>
  );
}
