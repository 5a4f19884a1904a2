-- Documents are `json`, not `jsonb`: the audit chain covers their exact text.

create table cells (
    id uuid primary key,
    lab_id uuid not null references labs,
    name text not null,
    spec json not null,
    created_at timestamptz not null default now(),
    constraint cell_name_taken unique (lab_id, name)
);

create table calibrations (
    id uuid primary key,
    lab_id uuid not null references labs,
    cell_id uuid not null references cells,
    calibrated_on date not null,
    valid_until date not null,
    spec json not null,
    created_at timestamptz not null default now()
);
create index on calibrations (cell_id, calibrated_on, id);

-- Each lab has its own products, lots and units. Across labs, the same product name and serial mean the same unit.
create table products (
    id uuid primary key,
    lab_id uuid not null references labs,
    name text not null,
    created_at timestamptz not null default now(),
    unique (name, lab_id)
);

create table lots (
    id uuid primary key,
    lab_id uuid not null references labs,
    product_id uuid not null references products,
    name text not null,
    created_at timestamptz not null default now(),
    unique (product_id, name)
);

create table units (
    id uuid primary key,
    lab_id uuid not null references labs,
    product_id uuid not null references products,
    serial text not null,
    lot_id uuid references lots,
    created_at timestamptz not null default now(),
    unique (serial, product_id)
);
create index on units (product_id, id);

-- Bytes exactly as they were received, compressed with zstd, under the SHA-256 of the uncompressed bytes.
create table originals (
    lab_id uuid not null references labs,
    sha256 bytea not null,
    data bytea not null,
    primary key (lab_id, sha256)
);

-- An uploaded file. Its id is derived from lab, name and content, so sending it again changes nothing.
create table files (
    id uuid primary key,
    lab_id uuid not null,
    name text not null,
    sha256 bytea not null,
    size integer not null,
    created_at timestamptz not null default now(),
    foreign key (lab_id, sha256) references originals
);

create table equipment (
    id uuid primary key,
    lab_id uuid not null references labs,
    kind text not null,
    name text not null,
    serial text not null,
    created_at timestamptz not null default now(),
    constraint equipment_taken unique (lab_id, name, serial)
);

create table certificates (
    id uuid primary key,
    lab_id uuid not null references labs,
    equipment_id uuid not null references equipment,
    calibrated_on date not null,
    due_on date not null,
    spec json not null,
    created_at timestamptz not null default now()
);
create index on certificates (equipment_id, calibrated_on, id);

-- One row a version. Built-in lines have the nil lab id.
create table limits (
    id uuid primary key,
    lab_id uuid not null,
    name text not null,
    version integer not null,
    spec json not null,
    created_at timestamptz not null default now(),
    unique (lab_id, name, version)
);

-- A requirement follows its line: a submission is judged by the newest version, and its verdict names that one.
create table requirements (
    id uuid primary key,
    lab_id uuid not null references labs,
    product_id uuid not null references products,
    limit_id uuid not null references limits,
    terms json not null,
    created_at timestamptz not null default now()
);
create index on requirements (product_id);

create table requirement_retirements (
    id uuid primary key references requirements,
    created_at timestamptz not null default now()
);

-- A session is its revisions; the highest number is current.
create table revisions (
    id uuid primary key,
    lab_id uuid not null references labs,
    session_id uuid not null,
    number integer not null,
    kind text not null check (kind in ('submitted', 'amended', 'recalculated', 'voided')),
    reason text,
    unit_id uuid not null references units,
    lot_id uuid references lots,
    cell_id uuid not null references cells,
    calibration_id uuid not null references calibrations,
    certificate_ids uuid[] not null,
    measured_at timestamptz not null,
    -- The submission without its traces, which are in `readings`.
    details json not null,
    original_sha256 bytea not null,
    author_id uuid,
    author text not null,
    created_at timestamptz not null default now(),
    constraint session_id_taken unique (session_id, number),
    foreign key (lab_id, original_sha256) references originals
);
create index on revisions (calibration_id);
create index on revisions using gin (certificate_ids);

-- One row a trace: rows per point commit far more slowly and take many times the space.
create table readings (
    lab_id uuid not null,
    revision_id uuid not null references revisions,
    position integer not null,
    data bytea not null,
    sha256 bytea not null,
    primary key (revision_id, position)
);

-- Comparisons read only `spectrum`; `detail` holds the budget, and the weights that make the source from the readings.
create table results (
    revision_id uuid primary key references revisions,
    lab_id uuid not null,
    solver_version text not null,
    summary json not null,
    spectrum bytea not null,
    spectrum_sha256 bytea not null,
    detail bytea not null,
    detail_sha256 bytea not null
);

-- These are small, packed or compressed already; compressing them only costs time.
alter table originals alter data set storage external;
alter table readings alter data set storage external;
alter table results alter summary set storage external, alter spectrum set storage external, alter detail set storage external;

call make_append_only('cells', 'calibrations', 'products', 'lots', 'units', 'originals', 'revisions', 'readings',
                      'results', 'files', 'equipment', 'certificates', 'limits', 'requirements',
                      'requirement_retirements');
