import { client, data, type KeyRole, type Query, type Schemas } from "@/lib/api";

export type Member = Schemas["Member"];

const named = (name: string): { params: { path: { name: string } } } => ({ params: { path: { name } } });

export const getMembers = (): Promise<Member[]> => data(client.GET("/api/members"));
export const setMember = (name: string, role: KeyRole): Promise<Member> =>
  data(client.PUT("/api/members/{name}", { ...named(name), body: { role } }));
export const removeMember = (name: string): Promise<unknown> => client.DELETE("/api/members/{name}", named(name));
export const getAuditLog = (query: Query<"/api/audit-log">): Promise<Schemas["AuditEvent"][]> =>
  data(client.GET("/api/audit-log", { params: { query } }));
