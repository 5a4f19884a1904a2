-- Makes a benchmark's archive :copies times as large, far sooner than submitting would. Each copy
-- has its own units and lots, and lies up to half a year earlier. Copies have no readings and no
-- audit entries, which no dashboard reads, so the archive no longer verifies.

set session_replication_role = replica;
set work_mem = '256MB';

create temporary view copies as
select n, '/' || n as suffix, make_interval(days => n % 182, secs => n) as earlier,
       3 * sin(n) as shift_db
from generate_series(1, :copies - 1) n;

-- The copy's number comes first, so that rows which are inserted together lie together in an index.
create function pg_temp.copy_of(id uuid, n integer) returns uuid language sql immutable
return (lpad(to_hex(n), 8, '0') || right(replace(id::text, '-', ''), 24))::uuid;

insert into lots (id, lab_id, product_id, name)
select pg_temp.copy_of(id, n), lab_id, product_id, name || suffix
from copies, lots;

insert into units (id, lab_id, product_id, serial, lot_id)
select pg_temp.copy_of(id, n), lab_id, product_id, serial || suffix, pg_temp.copy_of(lot_id, n)
from copies, units;

-- These names are plain ASCII, so lower case is all that their keys need.
insert into name_keys (name, kind, key)
select name || suffix, kind, sha256(convert_to(kind || ':' || lower(name || suffix), 'UTF8'))
from copies, name_keys
where kind in ('unit', 'lot');

insert into revisions (id, lab_id, session_id, number, kind, unit_id, lot_id, cell_id,
                       calibration_id, certificate_ids, measured_at, details, original_sha256, author)
select pg_temp.copy_of(id, n), lab_id, pg_temp.copy_of(session_id, n), number, kind,
       pg_temp.copy_of(unit_id, n), pg_temp.copy_of(lot_id, n), cell_id, calibration_id,
       certificate_ids, measured_at - earlier,
       regexp_replace(details::text, '"(SN-\d+)"', '"\1' || suffix || '"')::json,
       original_sha256, author
from copies, revisions;

-- Compressed, to spare the disk.
alter table results alter summary set storage main, alter spectrum set storage main;
create temporary table compressed as
select revision_id, lab_id, solver_version, (summary::text || ' ')::json as summary,
       spectrum || ''::bytea as spectrum
from results;

insert into results (revision_id, lab_id, solver_version, summary, spectrum, spectrum_sha256,
                     detail, detail_sha256)
select pg_temp.copy_of(revision_id, n), lab_id, solver_version, summary, spectrum, '', '', ''
from copies, compressed;

insert into session_index (
    session_id, lab_id, revision_id, revision, unit_id, cell_id, product, serial, lot, measured_at,
    counts_from, review, peak_power_dbm, peak_frequency_hz, warnings, verdict, outlook, margin_db,
    margin_frequency_hz, indicated_margin_db, indicated_frequency_hz, judged_by, names_lot, latest)
select pg_temp.copy_of(session_id, n), lab_id, pg_temp.copy_of(revision_id, n), revision,
       pg_temp.copy_of(unit_id, n), cell_id, product, serial || suffix, lot || suffix,
       measured_at - earlier, counts_from - earlier, review, peak_power_dbm, peak_frequency_hz,
       warnings, verdict, outlook, margin_db + shift_db, margin_frequency_hz,
       indicated_margin_db + shift_db, indicated_frequency_hz, judged_by, names_lot, latest
from copies, session_index;

insert into shared_units (product, serial)
select product, serial || suffix
from copies, shared_units;

insert into search_terms (kind, term, lab_id, name, context, id)
select kind, term || suffix, lab_id, name || suffix, context, pg_temp.copy_of(id, n)
from copies, search_terms
where kind in ('unit', 'lot');

-- Each unit here has one mode, so its standing is its latest session.
truncate unit_standings, unit_tallies, tally_corrections;

insert into unit_standings (unit_id, lab_id, product, serial, lot, month, verdict, outlook)
select unit_id, lab_id, product, serial, lot, month_of(measured_at), verdict, outlook
from session_index
where latest;

insert into unit_tallies (by_lot, product, lab_id, lot, month, verdict, outlook, units)
select by_lot, product, lab_id, case when by_lot then lot end, month, verdict, outlook, count(*)
from unit_standings
cross join unnest(array[false, true]) by_lot
group by 1, 2, 3, 4, 5, 6, 7;

analyze;

insert into tally_corrections (product, serial, lab_ids, lot, month, verdict, outlook, units)
select product, serial, lab_ids, lot, month, verdict, outlook, units from correction_facts;
