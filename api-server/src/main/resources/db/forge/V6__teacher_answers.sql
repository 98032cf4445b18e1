create table teacher_answers (
  tenant text not null,
  -- The job's cache key.
  work text not null,
  -- A hash of the whole request, or null for an answer that is kept only to be billed.
  request text,
  created_at timestamptz not null,
  -- UTF-8. A text column takes no NUL, and a teacher may write one.
  text bytea not null,
  cut_off boolean not null,
  prompt_tokens integer not null,
  completion_tokens integer not null,
  unique (tenant, work, request)
);

create index teacher_answers_by_age on teacher_answers (created_at);
