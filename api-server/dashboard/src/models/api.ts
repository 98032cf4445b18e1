import { client, data, type Query, type Schemas } from "@/lib/api";

export type Version = Schemas["ModelVersionView"];

export const getRegisteredModels = (): Promise<Schemas["RegisteredModelView"][]> =>
  data(client.GET("/api/registry/models", { params: { query: { limit: 1000 } } }));
export const getVersions = (name: string, query: Query<"/api/registry/models/{name}/versions">): Promise<Version[]> =>
  data(client.GET("/api/registry/models/{name}/versions", { params: { path: { name }, query } }));
export const moveTag = ({ name, version }: Version, tag: string): Promise<unknown> =>
  client.POST("/api/registry/models/{name}/tags", { params: { path: { name } }, body: { tag, version } });
export const deleteVersion = ({ name, version }: Version): Promise<unknown> =>
  client.DELETE("/api/registry/models/{name}/versions/{version}", {
    params: { path: { name, version: String(version) } },
  });
