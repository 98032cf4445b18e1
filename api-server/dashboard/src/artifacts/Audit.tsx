import Link from "next/link";
import type { ReactElement } from "react";
import { Bars } from "@/charts/Bars";
import { Card } from "@/components/Card";
import { DescriptionList } from "@/components/DescriptionList";
import { Loaded } from "@/components/Loaded";
import { Table } from "@/components/Table";
import { pageOf } from "@/lib/address";
import { useLoad } from "@/lib/load";
import { getAuditReport } from "./auditReport";

export function Audit({ id, hasJson }: { id: string; hasJson: boolean }): ReactElement {
  return (
    <Loaded from={useLoad(getAuditReport, [id, hasJson])}>
      {(report) => (
        <>
          <Card
            title="Summary"
            actions={
              <Link className="link" href={`${pageOf("artifact", id)}?tab=rows&flag=any`}>
                Browse every flagged row
              </Link>
            }
          >
            <DescriptionList>{report.figures}</DescriptionList>
            {report.notes.map((note) => (
              <p key={note} className="text-muted text-sm">
                {note}
              </p>
            ))}
          </Card>
          <div className="grid gap-6 lg:grid-cols-2 xl:grid-cols-3">
            {report.histograms.map(({ title, bars }) => (
              <Card key={title} title={title}>
                <Bars label={title} bars={bars} />
              </Card>
            ))}
          </div>
          {report.tables.map(({ title, columns, rows }) => (
            <Card key={title} title={title}>
              <Table
                label={title}
                rows={rows}
                columns={columns.map((column, place) => ({
                  title: column,
                  kind: "prose",
                  cell: (row: string[]) => row[place],
                }))}
                empty="None."
              />
            </Card>
          ))}
        </>
      )}
    </Loaded>
  );
}
