-- A calibration, a certificate or a version of a limit line was wrong, and another takes its place.
-- The id is that of the recall which lists its results.
create table record_corrections (
    id uuid primary key references recalls,
    kind text not null check (kind in ('calibration', 'certificate', 'limit')),
    wrong_id uuid not null,
    replacement_id uuid not null
);

create index record_corrections_by_record on record_corrections (wrong_id);

-- The recall of a limit line names neither a calibration nor equipment.
alter table recalls
    drop constraint recalls_check,
    add check (calibration_id is null or equipment_id is null);

-- Each row is a recall's whole terms, and the highest number is in force.
create table recall_terms (
    id uuid primary key,
    lab_id uuid not null references labs,
    recall_id uuid not null references recalls,
    number integer not null,
    bad_from date not null,
    bad_until date,
    cancelled boolean not null,
    reason text not null,
    author text not null,
    created_at timestamptz not null default now(),
    unique (recall_id, number)
);

call make_append_only('record_corrections', 'recall_terms');

create view recall_states as
select c.id, c.calibration_id, c.certificate_ids, c.subject, c.reason,
       coalesce(t.bad_from, c.bad_from) as bad_from, t.bad_until,
       coalesce(t.cancelled, false) as cancelled
from recalls c
left join lateral (select bad_from, bad_until, cancelled from recall_terms
                   where recall_id = c.id order by number desc limit 1) t on true;

-- Every wrong record. A correction of a cell's dimensions made its recalls and the copies of its
-- calibrations in one transaction, so their time ties them together.
create view wrong_records as
select k.id as recall_id, k.kind, k.wrong_id, k.replacement_id
from record_corrections k
union all
select c.id, 'dimensions', c.calibration_id,
       (select copy.id
        from calibrations bad
        join calibrations copy using (cell_id)
        where bad.id = c.calibration_id and copy.created_at = x.created_at and copy.id < c.id
          and copy.spec::jsonb @> bad.spec::jsonb
        order by copy.id desc
        limit 1)
from cell_corrections x
join recalls c on c.created_at = x.created_at and c.calibration_id = any(x.earlier_calibration_ids);

create function is_wrong(record uuid) returns boolean language plpgsql stable as $$
begin
    return exists (select from wrong_records where wrong_id = record);
end $$;

-- What stands in a wrong record's place, after all later corrections. Null if nothing does.
create function right_record(wrong uuid) returns uuid language plpgsql stable strict as $$
declare
    place uuid := wrong;
begin
    while is_wrong(place) loop
        place := (select replacement_id from wrong_records
                  where wrong_id = place order by replacement_id nulls last limit 1);
    end loop;
    return place;
end $$;

-- The recalls that are in force against a calibration, a certificate or a limit line.
create function recalls_of(record uuid) returns setof recall_states language plpgsql stable as $$
begin
    return query
    select * from recall_states c
    where not c.cancelled
      and (c.calibration_id = record or record = any(c.certificate_ids)
           or c.id in (select id from record_corrections where wrong_id = record))
      and not exists (select from remedies where recall_id = c.id and replacement_id = record);
end $$;

create function marks_of(record uuid) returns json language plpgsql stable as $$
begin
    return (select coalesce(json_agg(json_build_object(
                       'recall_id', c.id, 'reason', c.reason,
                       'bad_from', c.bad_from, 'bad_until', c.bad_until,
                       'is_correction', k.recall_id is not null,
                       'replacement_id', right_record(k.wrong_id)) order by c.id), '[]')
            from recalls_of(record) c
            left join wrong_records k on k.recall_id = c.id);
end $$;

-- The calibration that a session of this day gets: the newest that is neither wrong nor recalled.
-- Where no such one covers the day it gets another, and is marked, so that no reading is lost.
--
-- A recall that begins after a calibration's day says that the cell changed then. An older
-- calibration is no better, so only one that was entered later takes its place.
create function calibration_on(cell uuid, day date) returns uuid language plpgsql stable as $$
declare
    k record;
    recalled uuid;
    wrong uuid;
begin
    for k in select id, calibrated_on from calibrations
             where cell_id = cell and calibrated_on <= day
             order by calibrated_on desc, id desc
    loop
        if is_wrong(k.id) then
            wrong := coalesce(wrong, k.id);
        elsif exists (select from recalls_of(k.id) c
                      where day between c.bad_from and coalesce(c.bad_until, 'infinity')
                        and (c.bad_from <= k.calibrated_on
                             or exists (select from calibrations later
                                        where later.cell_id = cell and later.id > k.id
                                          and later.calibrated_on <= day
                                          and not is_wrong(later.id)))) then
            recalled := coalesce(recalled, k.id);
        else
            return k.id;
        end if;
    end loop;
    return coalesce(recalled, wrong);
end $$;

-- The same for equipment. Its recall covers all the certificates that it had by then.
create function certificate_on(item uuid, day date) returns uuid language plpgsql stable as $$
declare
    k uuid;
    recalled uuid;
    wrong uuid;
begin
    for k in select id from certificates
             where equipment_id = item and calibrated_on <= day
             order by calibrated_on desc, id desc
    loop
        if is_wrong(k) then
            wrong := coalesce(wrong, k);
        elsif exists (select from recalls_of(k) c
                      where day between c.bad_from and coalesce(c.bad_until, 'infinity')) then
            recalled := coalesce(recalled, k);
        else
            return k;
        end if;
    end loop;
    return coalesce(recalled, wrong);
end $$;

-- A nominal gain is dated at the first day that Septum takes, and is never due.
create function doubt_about_dates(calibrated_on date, due_on date) returns text
language sql stable as $$
    select case
        when calibrated_on > current_date + 1 then 'Its date has not come yet. Check it.'
        when calibrated_on > '1970-01-01' and due_on > calibrated_on + interval '10 years'
        then 'It is valid for more than ten years. Check its dates.' end
$$;

create or replace view recalled_revisions as
select c.id as recall_id, r.id as revision_id, r.session_id
from recall_states c
join revisions r on r.calibration_id = c.calibration_id or r.certificate_ids && c.certificate_ids
where not c.cancelled
  -- The lab's own day is slow to read, and differs from that in UTC by a day at most.
  and (case when abs((r.measured_at at time zone 'UTC')::date - c.bad_from) <= 1
                 or abs((r.measured_at at time zone 'UTC')::date - c.bad_until) <= 1
            then left(r.details ->> 'measured_at', 10)::date
            else (r.measured_at at time zone 'UTC')::date end
           between c.bad_from and coalesce(c.bad_until, 'infinity')
       -- Few sweeps state a time of their own, so the text is searched before it is parsed.
       or case when strpos(r.details::text, '"sweep_measured_at"') > 0
               then jsonb_path_exists(
                   r.details::jsonb, '$.**.sweep_measured_at ? (@ >= $first && @ < $after)',
                   jsonb_build_object('first', c.bad_from,
                                      'after', coalesce(c.bad_until + 1, '9999-01-01')))
               else false end)
  and not exists (select from remedies m
                  where m.recall_id = c.id and m.replacement_id = any(r.certificate_ids))
union all
-- A summary holds a limit line's id only in the verdict that was made by it.
select k.id, r.id, r.session_id
from record_corrections k
join limits m on m.id = k.wrong_id
join revisions r on r.lab_id = m.lab_id
where k.kind = 'limit'
  and (select strpos(summary::text, k.wrong_id::text) > 0 from results where revision_id = r.id);

-- A serial has no row of its own, so its corrections are recorded under this id.
create function serial_id(item uuid) returns uuid language sql stable as $$
    select mode_id(item, 'serial')
$$;

create or replace view named_records as
select 'cell' as kind, id, lab_id, name, '' as scope from cells
union all
select 'equipment', id, lab_id, name, current_name(serial_id(id), serial) from equipment
union all
select 'product', id, lab_id, name, '' from products
union all
select 'lot', id, lab_id, name, product_id::text from lots
union all
select 'unit', id, lab_id, serial, product_id::text from units
union all
select 'lab', id, id, name, '' from labs;

-- For the reporting views, which call no function.
create view current_lab_names as
select l.id, coalesce(changed.name, l.name) as name
from labs l
left join lateral (select name from record_changes
                   where record_id = l.id order by number desc limit 1) changed on true;

create or replace view bi_v1_sessions as
select s.session_id, s.revision, l.name as lab, s.product, s.serial, s.lot, s.mode, s.measured_at,
       s.review, s.verdict, s.outlook, s.margin_db, s.margin_frequency_hz, s.indicated_margin_db,
       s.indicated_frequency_hz, s.peak_power_dbm, s.peak_frequency_hz, s.latest as is_latest,
       exists (select from recalled_revisions t where t.revision_id = s.revision_id) as recalled,
       exists (select from outdated_passes o where o.id = s.revision_id) as outdated
from session_index s
join current_lab_names l on l.id = s.lab_id;

create or replace view bi_v1_units as
select l.name as lab, u.product, u.serial, u.lot, u.month, u.verdict, u.outlook
from unit_standings u
join current_lab_names l on l.id = u.lab_id;

-- The further terms of `search_terms::terms`. A record's longest term is its whole name.
insert into search_terms (kind, term, lab_id, name, context, id)
select kind, substr(whole, place), lab_id, name, context, id
from (select kind, lab_id, name, context, id, array_agg(term) as terms,
             (array_agg(term order by length(term) desc))[1] as whole
      from search_terms
      group by kind, lab_id, name, context, id) record
cross join generate_series(2, length(whole)) place
where (substr(whole, place) ~ '^[0-9]..' or substr(whole, place - 1) ~ '^[-_ ./][^-_ ./]')
  and substr(whole, place) <> all(terms);
