-- Without it, listing a pipeline's runs or jobs reads the tenant's whole history.
create index history_by_pipeline on history (tenant, kind, pipeline, created_at desc, arrival desc) where pipeline is not null;
