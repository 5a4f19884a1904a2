-- Records are never changed or removed: a correction is a new row. Tables without this trigger hold
-- working state (sign-ins, indexes) that no result depends on.
create function refuse_change() returns trigger language plpgsql as $$
begin
    raise exception '% is append-only', tg_table_name using errcode = 'restrict_violation';
end $$;

create procedure make_append_only(variadic names text[]) language plpgsql as $$
declare
    name text;
begin
    foreach name in array names loop
        execute format('create trigger append_only before update or delete or truncate on %I
                        for each statement execute function refuse_change()', name);
    end loop;
end $$;

create table labs (
    id uuid primary key,
    name text not null constraint lab_name_taken unique,
    created_at timestamptz not null default now()
);

-- One hash chain per lab. The nil lab id is the chain of what belongs to no single lab, so it has no foreign key.
create table audit_entries (
    lab_id uuid not null,
    sequence bigint not null,
    recorded_at timestamptz not null,
    actor_id uuid,
    actor text not null,
    action text not null,
    subject_kind text not null,
    subject_id uuid not null,
    summary text not null,
    content_sha256 bytea not null,
    sha256 bytea not null,
    primary key (lab_id, sequence)
);
create index on audit_entries (recorded_at, lab_id, sequence);
create index on audit_entries (subject_id);

create table users (
    id uuid primary key,
    login text not null constraint login_taken unique,
    name text not null,
    created_at timestamptz not null default now()
);

-- The highest number is in force.
create table grants (
    id uuid primary key,
    user_id uuid not null references users,
    number integer not null,
    role text not null,
    all_labs boolean not null,
    lab_ids uuid[] not null,
    active boolean not null,
    created_at timestamptz not null default now(),
    unique (user_id, number)
);

create view user_access as
select distinct on (u.id) u.id, u.login, u.name, g.role, g.all_labs, g.lab_ids, g.active
from users u join grants g on g.user_id = u.id
order by u.id, g.number desc;

-- A token with no lab reaches all labs.
create table tokens (
    id uuid primary key,
    lab_id uuid references labs,
    name text not null,
    role text not null,
    secret_sha256 bytea not null unique,
    created_at timestamptz not null default now()
);

create table token_revocations (
    id uuid primary key references tokens,
    created_at timestamptz not null default now()
);

call make_append_only('labs', 'audit_entries', 'users', 'grants', 'tokens', 'token_revocations');

create table token_uses (
    token_id uuid primary key references tokens,
    last_used_at timestamptz not null
);

-- Replaced in place: an old password's hash is a liability, not a record.
create table passwords (
    user_id uuid primary key references users,
    hash text not null
);

create table links (
    secret_sha256 bytea primary key,
    purpose text not null check (purpose in ('first-admin', 'password', 'demo')),
    user_id uuid references users,
    expires_at timestamptz not null
);

create table sign_ins (
    secret_sha256 bytea primary key,
    user_id uuid not null references users,
    expires_at timestamptz not null
);

create table sign_in_attempts (
    login text not null,
    address text not null,
    attempted_at timestamptz not null default now()
);
