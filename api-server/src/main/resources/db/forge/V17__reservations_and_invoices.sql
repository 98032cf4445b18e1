-- The part of a budget that a running attempt will need for its rows and samples. It counts until the attempt is billed.
create table reservations (
  job_uid text primary key,
  attempt integer not null,
  tenant text not null,
  run text,
  usd numeric not null
);

alter table tenants add column stripe_customer_id text;

-- A record can arrive or grow after its month has closed. The difference goes on the next invoice.
alter table ledger add column invoiced_usd numeric not null default 0;
create index ledger_uninvoiced on ledger (tenant, created_at) where total_usd <> invoiced_usd;

-- period is a month, as in 2026-03, and lines is JSON. send_at is set while the invoice has yet to reach Stripe.
create table invoices (
  id text primary key,
  tenant text not null,
  period text not null,
  closed_at timestamptz not null,
  lines text not null,
  payment text not null,
  stripe_invoice_id text,
  send_at timestamptz,
  failures integer not null,
  error text,
  unique (tenant, period)
);

create function refuse_change() returns trigger language plpgsql as $$
begin
  raise exception 'this part of the table % never changes', tg_table_name;
end $$;

create trigger invoices_never_change before update of id, tenant, period, closed_at, lines or delete or truncate on invoices
  execute function refuse_change();
