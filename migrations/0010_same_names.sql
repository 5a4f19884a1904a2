-- A name is the same in any spelling. The server holds that rule, because the database's locale may
-- not know every alphabet. It gives a new record the spelling that is in use, so the index, the
-- standings and the tallies go on comparing plain text.

-- Every spelling that a record, a mode or a bench has had, whichever lab it belongs to.
create table name_keys (
    name text not null,
    kind text not null,
    -- The same for all spellings of a name of this kind. The server fills it in after this migration.
    key bytea,
    -- Another spelling had the key first. Only such keys can have twins.
    is_variant boolean not null default false,
    primary key (name, kind)
);

insert into name_keys (name, kind)
select name, 'product' from products
union
select name, 'lot' from lots
union
select serial, 'unit' from units
union
select name, kind from record_changes where kind in ('product', 'lot')
union
select mode, 'mode' from session_index where mode is not null
union
select details ->> 'bench', 'bench' from revisions where details ->> 'bench' is not null;

create index name_keys_by_key on name_keys (key);
create index name_keys_of_variants on name_keys (key) where is_variant;
create index lots_by_name on lots (name);
create index session_index_by_mode on session_index (mode, product, lab_id) where mode is not null;

-- Two labs can meet a new name at the same moment. A write takes these locks in the order product,
-- lot, unit, mode and bench, and each kind has locks of its own, so they cannot deadlock.
create procedure lock_name(of_kind text, of_key bytea) language plpgsql as $$
begin
    perform pg_advisory_xact_lock(hashtext(of_kind), hashtext(encode(of_key, 'hex')));
end $$;

create procedure add_name(of_kind text, of_key bytea, spelling text) language plpgsql
set plan_cache_mode = force_generic_plan set enable_seqscan = off as $$
begin
    if not exists (select from name_keys where name = spelling and kind = of_kind) then
        call lock_name(of_kind, of_key);
        insert into name_keys (name, kind, key, is_variant)
        values (spelling, of_kind, of_key, exists (select from name_keys where key = of_key))
        on conflict do nothing;
    end if;
end $$;

-- Lots and units can now be merged too. `surviving_product` serves them as it is.
alter table record_changes drop constraint record_changes_merged_into_fkey;

create or replace view named_records as
select 'cell' as kind, id, lab_id, name, '' as scope from cells
union all
select 'equipment', id, lab_id, name, serial from equipment
union all
select 'product', id, lab_id, name, '' from products
union all
select 'lot', id, lab_id, name, product_id::text from lots
union all
select 'unit', id, lab_id, serial, product_id::text from units;

-- The mode that a revision counts for, where its details spell it in another way.
create table matched_modes (
    id uuid primary key references revisions,
    mode text not null
);

call make_append_only('matched_modes');

-- A mode has no row of its own, so its changes are recorded under this id.
create function mode_id(product uuid, mode text) returns uuid language sql stable as $$
    select left(encode(sha256(uuid_send(product) || convert_to(mode, 'UTF8')), 'hex'), 32)::uuid
$$;

-- The mode that a revision counts for today.
create function mode_of(revision uuid, product uuid, typed text) returns text
language plpgsql stable strict as $$
declare
    matched text := coalesce((select mode from matched_modes where id = revision), typed);
begin
    return current_name(mode_id(product, matched), matched);
end $$;

drop function product_called;

-- What has or had a name with this key, in every lab, and in one product unless that is null. There
-- is a row for each such spelling of each record. A mode is given for each lab that uses it.
--
-- The scan of all labs or products for a mode makes the plan look dear enough to compile, which
-- would take far longer than the lookup.
create function records_called(of_key bytea, of_product text)
returns table (id uuid, survivor_id uuid, lab_id uuid, product_id uuid, product text,
               spelling text, name text)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
#variable_conflict use_column
begin
    return query
    select r.id, surviving_product(r.id), r.lab_id, r.product_id, current_name(p.id, p.name),
           k.name, current_name(r.id, r.first_name)
    from name_keys k
    -- The union and the offset keep these lookups by index, however small the tables were when
    -- they were planned.
    cross join lateral (
        select id, lab_id, id as product_id, name as first_name
        from products where k.kind = 'product' and name = k.name
        union
        select id, lab_id, product_id, name from lots where k.kind = 'lot' and name = k.name
        union
        select id, lab_id, product_id, serial from units where k.kind = 'unit' and serial = k.name
        union
        select changed.*
        from record_changes c
        cross join lateral (
            select id, lab_id, id, name from products where id = c.record_id
            union
            select id, lab_id, product_id, name from lots where id = c.record_id
            union
            select id, lab_id, product_id, serial from units where id = c.record_id) changed
        where c.name = k.name and c.kind = k.kind) r
    cross join lateral (select id, name from products where id = r.product_id offset 0) p
    where k.key = of_key and (of_product is null or current_name(p.id, p.name) = of_product)
    union all
    select null, null, used.lab_id, null, used.product, k.name, k.name
    from name_keys k
    cross join lateral (
        select id as lab_id, of_product as product
        from labs where k.kind = 'mode' and of_product is not null
        union
        select lab_id, current_name(id, name)
        from products where k.kind = 'mode' and of_product is null) used
    cross join lateral (
        select from session_index s
        where (s.mode, s.product, s.lab_id) = (k.name, used.product, used.lab_id)
        limit 1) session
    where k.key = of_key;
end $$;

create or replace view session_facts as
select r.session_id, r.lab_id, r.id as revision_id, r.number as revision,
       -- The lab's units that have this serial today are one unit, if their products are one.
       (select twin.id
        from (select id, lab_id, product_id, serial from units where serial = own.serial
              union all
              select t.id, t.lab_id, t.product_id, t.serial
              from record_changes c
              join units t on t.id = c.record_id
              where c.name = own.serial) twin
        where twin.lab_id = u.lab_id
          and (twin.id = u.id
               or case when surviving_product(twin.product_id) = surviving_product(u.product_id)
                       then current_name(twin.id, twin.serial) = own.serial end)
        order by surviving_product(twin.id) <> twin.id, twin.id
        limit 1) as unit_id,
       r.cell_id, current_name(p.id, p.name) as product, own.serial,
       current_name(l.id, l.name) as lot, r.measured_at, state.review,
       summary.peak_power_dbm, summary.peak_frequency_hz,
       json_array_length(summary.warnings) as warnings,
       summary.verdict, summary.margin_db, summary.margin_frequency_hz,
       (select string_agg(concat(v ->> 'limit_name', ', version ', v ->> 'limit_version'), '; '
                          order by v ->> 'limit_name')
        from json_array_elements(summary.verdicts) v) as judged_by,
       mode_of(r.id, u.product_id, r.details ->> 'mode') as mode,
       case when summary.verdict = 'inconclusive' then coalesce(
           summary.outlook,
           (select outlook from upgraded_outlooks where revision_id = r.id)) end as outlook,
       coalesce((summary.indicated ->> 'margin_db')::float8, summary.margin_db)
           as indicated_margin_db,
       coalesce((summary.indicated ->> 'frequency_hz')::float8, summary.margin_frequency_hz)
           as indicated_frequency_hz,
       -- Nothing was measured after it arrived, so a clock that runs ahead masks no later result.
       least(r.measured_at, submitted.created_at) as counts_from,
       r.details -> 'unit' ->> 'lot' is not null as names_lot
from revisions r
join revisions submitted on submitted.session_id = r.session_id and submitted.number = 1
join review_states state on state.revision_id = r.id
join results s on s.revision_id = r.id
cross join json_to_record(s.summary) as summary (
    peak_power_dbm float8, peak_frequency_hz float8, warnings json, verdict text, margin_db float8,
    margin_frequency_hz float8, verdicts json, outlook text, indicated json)
join units u on u.id = r.unit_id
-- The offset keeps this one call for each session.
cross join lateral (select current_name(u.id, u.serial) as serial offset 0) own
join products p on p.id = u.product_id
left join lots l on l.id = r.lot_id
where not exists (select from revisions later
                  where later.session_id = r.session_id and later.number > r.number);

create or replace view unit_facts as
select u.id as unit_id, u.lab_id, indexed.product, indexed.serial,
       standing.lot, standing.month, standing.verdict, standing.outlook
from units u
cross join lateral (select product, serial from session_index where unit_id = u.id limit 1) indexed
cross join lateral unit_standing(indexed.product, indexed.serial, array[u.lab_id]) standing;
