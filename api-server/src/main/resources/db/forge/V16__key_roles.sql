-- A key with no role has all the power of its account. The two lists have commas between their items.
alter table api_keys
  add column role text,
  add column endpoints text,
  add column allowed_ips text,
  add column expires_at timestamptz,
  add column last_used_at timestamptz;
