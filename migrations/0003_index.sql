-- What lists and dashboards read: one small row per session, derived from the records in each write's transaction.

create view session_facts as
select r.session_id, r.lab_id, r.id as revision_id, r.number as revision, r.unit_id, r.cell_id,
       p.name as product, u.serial, l.name as lot, r.measured_at, r.kind = 'voided' as voided,
       (s.summary ->> 'peak_power_dbm')::float8 as peak_power_dbm,
       (s.summary ->> 'peak_frequency_hz')::float8 as peak_frequency_hz,
       json_array_length(s.summary -> 'warnings') as warnings,
       s.summary ->> 'verdict' as verdict, (s.summary ->> 'margin_db')::float8 as margin_db,
       (s.summary ->> 'margin_frequency_hz')::float8 as margin_frequency_hz
from revisions r
join results s on s.revision_id = r.id
join units u on u.id = r.unit_id
join products p on p.id = u.product_id
left join lots l on l.id = r.lot_id
where not exists (select from revisions later where later.session_id = r.session_id and later.number > r.number);

create table session_index (
    session_id uuid primary key,
    lab_id uuid not null,
    revision_id uuid not null,
    revision integer not null,
    unit_id uuid not null,
    cell_id uuid not null,
    product text not null,
    serial text not null,
    lot text,
    measured_at timestamptz not null,
    voided boolean not null,
    peak_power_dbm float8,
    peak_frequency_hz float8,
    warnings integer not null,
    verdict text,
    margin_db float8,
    margin_frequency_hz float8
);
create index on session_index (measured_at, session_id);
create index on session_index (product, measured_at, session_id);
create index on session_index (unit_id, measured_at, session_id);
create index on session_index (serial, session_id);

create procedure index_session(session uuid) language plpgsql as $$
begin
    delete from session_index where session_id = session;
    insert into session_index select * from session_facts where session_id = session;
end $$;
