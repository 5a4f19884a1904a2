-- The newest review of a revision stands. It names the content that was reviewed, so it cannot carry over.
create table reviews (
    id uuid primary key,
    lab_id uuid not null references labs,
    revision_id uuid not null references revisions,
    number integer not null,
    approved boolean not null,
    comment text not null,
    content_sha256 bytea not null,
    reviewer_id uuid,
    reviewer text not null,
    created_at timestamptz not null default now(),
    unique (revision_id, number)
);

create table reports (
    id uuid primary key,
    lab_id uuid not null references labs,
    revision_id uuid not null references revisions,
    serial integer not null,
    number text not null unique,
    replaces text references reports (number),
    sha256 bytea not null,
    issued_by text not null,
    created_at timestamptz not null default now(),
    unique (lab_id, serial),
    foreign key (lab_id, sha256) references originals
);
create index on reports (revision_id);

-- Of a calibration, or of the certificates that a piece of equipment had when it was declared bad.
create table recalls (
    id uuid primary key,
    lab_id uuid not null references labs,
    calibration_id uuid references calibrations,
    equipment_id uuid references equipment,
    certificate_ids uuid[] not null,
    subject text not null,
    bad_from date not null,
    reason text not null,
    author text not null,
    created_at timestamptz not null default now(),
    check ((calibration_id is null) <> (equipment_id is null))
);

-- The order to solve a recall's sessions again with a corrected calibration or certificate.
create table remedies (
    id uuid primary key,
    lab_id uuid not null references labs,
    recall_id uuid not null references recalls,
    replacement_id uuid not null,
    author_id uuid,
    author text not null,
    created_at timestamptz not null default now()
);

create table checkpoints (
    lab_id uuid not null,
    sequence bigint not null,
    document json not null,
    primary key (lab_id, sequence)
);

call make_append_only('reviews', 'reports', 'recalls', 'remedies', 'checkpoints');

-- A remedy's progress is the revisions it has made. Only what is left to do, and what went wrong, is kept here.
create table remedies_running (id uuid primary key references remedies);
create table remedy_failures (
    remedy_id uuid not null references remedies,
    session_id uuid not null,
    message text not null,
    primary key (remedy_id, session_id)
);

-- The day is the lab's own, which is the start of the time as it was submitted. Reading that is slow,
-- and matters only within a day of the recall's date.
create view recalled_revisions as
select c.id as recall_id, r.id as revision_id, r.session_id
from recalls c
join revisions r on r.calibration_id = c.calibration_id or r.certificate_ids && c.certificate_ids
where case when abs((r.measured_at at time zone 'UTC')::date - c.bad_from) > 1
           then (r.measured_at at time zone 'UTC')::date
           else left(r.details ->> 'measured_at', 10)::date end >= c.bad_from
  and not exists (select from remedies m where m.recall_id = c.id and m.replacement_id = any(r.certificate_ids));
