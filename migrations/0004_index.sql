-- What lists and dashboards read: one small row per session and a few counts, derived from the records in each
-- write's transaction. `septum verify` derives them again.

create view session_facts as
select r.session_id, r.lab_id, r.id as revision_id, r.number as revision, r.unit_id, r.cell_id,
       p.name as product, u.serial, l.name as lot, r.measured_at,
       case when r.kind = 'voided' then 'voided'
            else coalesce((select case when approved then 'approved' else 'rejected' end
                           from reviews where revision_id = r.id order by number desc limit 1), 'awaiting') end as review,
       summary.peak_power_dbm, summary.peak_frequency_hz, json_array_length(summary.warnings) as warnings,
       summary.verdict, summary.margin_db, summary.margin_frequency_hz,
       (select string_agg(concat(v ->> 'limit_name', ', version ', v ->> 'limit_version'), '; ' order by v ->> 'limit_name')
        from json_array_elements(summary.verdicts) v) as judged_by
from revisions r
join results s on s.revision_id = r.id
cross join json_to_record(s.summary) as summary (
    peak_power_dbm float8, peak_frequency_hz float8, warnings json, verdict text, margin_db float8,
    margin_frequency_hz float8, verdicts json)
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
    review text not null,
    peak_power_dbm float8,
    peak_frequency_hz float8,
    warnings integer not null,
    verdict text,
    margin_db float8,
    margin_frequency_hz float8,
    judged_by text,
    -- The unit's newest session in this lab that is neither voided nor rejected.
    latest boolean not null
);
create index on session_index (measured_at, session_id);
create index on session_index (product, measured_at, session_id);
create index on session_index (product, lot, measured_at, session_id);
create index on session_index (unit_id, measured_at, session_id);
create index on session_index (unit_id) where latest;
create index on session_index (serial, session_id);
create index on session_index (serial, product) where latest;
create index on session_index (coalesce(margin_db, 'infinity'), session_id);
create index on session_index (measured_at, session_id) where review = 'awaiting';

-- Each unit is counted twice: in its lot, and with by_lot false in its whole product.
create table unit_tallies (
    by_lot boolean not null,
    product text not null,
    lab_id uuid not null,
    lot text,
    month date not null,
    verdict text,
    units integer not null,
    unique nulls not distinct (by_lot, product, lab_id, lot, month, verdict)
);

-- Units that more than one lab has measured. Only they can be counted twice.
create table shared_units (product text, serial text, primary key (product, serial));

-- Terms are put in lower case by the server, because the database's locale may not know every alphabet.
create table search_terms (
    kind text not null,
    term text collate "C" not null,
    lab_id uuid not null,
    name text not null,
    context text not null,
    id uuid not null
);
create index on search_terms (kind, term);

create function month_of(moment timestamptz) returns date language sql immutable
return date_trunc('month', moment at time zone 'UTC')::date;

create procedure set_latest(session uuid, is_latest boolean) language plpgsql as $$
begin
    with changed as (
        update session_index set latest = is_latest where session_id = session and latest <> is_latest returning *)
    insert into unit_tallies as t
    select by_lot, product, lab_id, case when by_lot then lot end, month_of(measured_at), verdict,
           case when is_latest then 1 else -1 end
    from changed, unnest(array[false, true]) by_lot
    on conflict (by_lot, product, lab_id, lot, month, verdict) do update set units = t.units + excluded.units;
end $$;

-- The caller holds the lab's lock. Planning these lookups takes longer than running them, so the plans are kept, and
-- a plan made while the tables were small must still use their indexes.
create procedure index_session(session uuid) language plpgsql
set plan_cache_mode = force_generic_plan set enable_seqscan = off as $$
declare
    former_unit uuid;
    indexed session_index;
    unit uuid;
    counted uuid;
    newest uuid;
begin
    call set_latest(session, false);
    delete from session_index where session_id = session returning unit_id into former_unit;
    insert into session_index select *, false from session_facts where session_id = session returning * into indexed;
    foreach unit in array array_remove(array[former_unit, indexed.unit_id], null) loop
        select session_id into counted from session_index where unit_id = unit and latest;
        select session_id into newest from session_index where unit_id = unit and review in ('awaiting', 'approved')
        order by measured_at desc, session_id desc limit 1;
        if counted is distinct from newest then
            call set_latest(counted, false);
            call set_latest(newest, true);
        end if;
    end loop;
    -- Two labs can meet the same unit at the same moment.
    perform pg_advisory_xact_lock(1, hashtext(indexed.serial));
    insert into shared_units select product, serial from session_index
    where serial = indexed.serial and product = indexed.product and latest and lab_id <> indexed.lab_id
    on conflict do nothing;
end $$;

-- Whether one of these labs has a newer valid session of the same unit.
create function superseded(s session_index, labs uuid[]) returns boolean language sql stable
return exists (select from session_index o
               where o.serial = s.serial and o.product = s.product and o.latest and o.lab_id = any(labs)
                 and (o.measured_at, o.session_id) > (s.measured_at, s.session_id));

-- Each unit once, by its latest valid session in these labs.
create function unit_counts(labs uuid[], in_lots boolean)
returns table (product text, lot text, month date, verdict text, units integer) language sql stable as $$
    select product, lot, month, verdict, units from unit_tallies where by_lot = in_lots and lab_id = any(labs)
    union all
    select u.product, case when in_lots then s.lot end, month_of(s.measured_at), s.verdict, -1
    from shared_units u, lateral (select * from session_index
                                  where serial = u.serial and product = u.product and latest and lab_id = any(labs)
                                  order by measured_at desc, session_id desc offset 1) s
$$;
