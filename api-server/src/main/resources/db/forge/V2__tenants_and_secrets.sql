create table tenants (
  name text primary key,
  created_at timestamptz not null,
  price_book text,
  monthly_budget_usd numeric
);
insert into tenants select tenant, min(created_at) from api_keys group by tenant;

create index api_keys_by_tenant on api_keys (tenant, created_at);

-- Local mode only: a cluster has Secrets of its own.
create table secrets (
  tenant text not null,
  name text not null,
  sealed bytea not null,
  primary key (tenant, name)
);
