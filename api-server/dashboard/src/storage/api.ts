import { byId, client, data, type Schemas } from "@/lib/api";

export type StoredItem = Schemas["StoredItem"];
export type Erasure = Schemas["ErasureView"];

export const getStorage = (): Promise<Schemas["StorageUsage"]> => data(client.GET("/api/storage"));
export const planDeletion = (id: string, descendants: boolean): Promise<Schemas["DeletionPlan"]> =>
  data(client.GET("/api/artifacts/{id}/deletion", { params: { path: { id }, query: { descendants } } }));
export const deleteArtifact = (id: string, descendants: boolean): Promise<unknown> =>
  client.DELETE("/api/artifacts/{id}", { params: { path: { id }, query: { descendants } } });
export const collectGarbage = (dryRun: boolean): Promise<Schemas["GcReport"]> =>
  data(client.POST("/api/gc", { body: { dry_run: dryRun, older_than: null, logs_older_than: null, uploads: false } }));
export const searchText = (text: string): Promise<Erasure> => data(client.POST("/api/erasures", { body: { text } }));
export const confirmErasure = (id: string): Promise<Erasure> =>
  data(client.POST("/api/erasures/{id}/confirm", byId(id)));
export const getErasure = (id: string): Promise<Erasure> => data(client.GET("/api/erasures/{id}", byId(id)));
export const getErasures = (): Promise<Erasure[]> => data(client.GET("/api/erasures"));
