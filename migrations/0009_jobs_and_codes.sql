-- All work in the background. A server claims a job by locking its row, so the job is free again
-- if that server dies. A finished job stays, as the record of what was done.
create table jobs (
    id uuid primary key default gen_random_uuid(),
    lab_id uuid not null references labs,
    kind text not null,
    -- A delivery, a session or a revision, by the kind.
    subject_id uuid not null,
    -- What the job is for, where a subject can have several: a remedy's id, or a solver's version.
    purpose text not null default '',
    state text not null default 'waiting' check (state in ('waiting', 'done', 'failed')),
    attempts integer not null default 0,
    next_attempt_at timestamptz default now(),
    -- Of the last attempt.
    outcome text,
    unique (kind, subject_id, purpose),
    check ((state = 'waiting') = (next_attempt_at is not null))
);
create index jobs_due on jobs (kind, next_attempt_at) where state = 'waiting';
create index jobs_not_done on jobs (purpose, state) where state <> 'done';

insert into jobs (lab_id, kind, subject_id, state, attempts, next_attempt_at, outcome)
select e.lab_id, case when d.user_id is null then 'call-webhook' else 'send-mail' end, d.id,
       case when d.next_attempt_at is not null then 'waiting'
            when d.delivered then 'done'
            else 'failed' end,
       d.attempts, d.next_attempt_at, d.outcome
from deliveries d
join events e on e.id = d.event_id;

alter table deliveries drop attempts, drop next_attempt_at, drop delivered, drop outcome;

-- A message began with the unit's serial, which is now added when it is shown.
insert into jobs (lab_id, kind, subject_id, purpose, state, attempts, next_attempt_at, outcome)
select m.lab_id, 'apply-remedy', f.session_id, m.id::text, 'failed', 1, null,
       substr(f.message, strpos(f.message, ': ') + 2)
from remedy_failures f
join remedies m on m.id = f.remedy_id;

insert into jobs (lab_id, kind, subject_id, purpose)
select m.lab_id, 'apply-remedy', s.session_id, m.id::text
from remedies_running
join remedies m using (id)
join recalled_sessions s on s.recall_id = m.recall_id and s.outstanding
on conflict do nothing;

-- `unconfirmed_passes` finds the passes to check, so their queue need not be carried over.
drop table remedies_running, remedy_failures, passes_to_check;

-- The passes of another solver that this one has neither confirmed nor marked as outdated.
create function unconfirmed_passes(solver text)
returns table (revision_id uuid, session_id uuid, lab_id uuid)
language sql stable as $$
    select s.revision_id, s.session_id, s.lab_id
    from session_index s
    join results r using (revision_id)
    where s.verdict in ('pass', 'conditional-pass') and s.review <> 'voided'
      and r.solver_version::integer < solver::integer
      and not exists (select from outdated_passes o where o.id = s.revision_id)
      and not exists (select from jobs j
                      where j.kind = 'recheck-pass' and j.subject_id = s.revision_id
                        and j.purpose = solver and j.state = 'done')
$$;

-- A summary of release 0.1 states no outlook. The server works it out when it reads one, and a job
-- copies that here. Until then a row has what the lists showed before.
create table upgraded_outlooks (revision_id uuid primary key, outlook text not null);

insert into upgraded_outlooks (revision_id, outlook)
select s.revision_id, s.outlook
from session_index s
join results r using (revision_id)
where s.verdict = 'inconclusive' and r.solver_version = '1';

insert into jobs (lab_id, kind, subject_id)
select r.lab_id, 'copy-outlook', r.id
from upgraded_outlooks
join revisions r on r.id = revision_id;

create or replace view session_facts as
select r.session_id, r.lab_id, r.id as revision_id, r.number as revision,
       -- A serial that two merged products both have is one unit.
       (select twin.id
        from units twin
        where twin.serial = u.serial and twin.lab_id = u.lab_id
          and (twin.id = u.id
               or surviving_product(twin.product_id) = surviving_product(u.product_id))
        order by twin.id
        limit 1) as unit_id,
       r.cell_id, current_name(p.id, p.name) as product, u.serial,
       current_name(l.id, l.name) as lot, r.measured_at, state.review,
       summary.peak_power_dbm, summary.peak_frequency_hz,
       json_array_length(summary.warnings) as warnings,
       summary.verdict, summary.margin_db, summary.margin_frequency_hz,
       (select string_agg(concat(v ->> 'limit_name', ', version ', v ->> 'limit_version'), '; '
                          order by v ->> 'limit_name')
        from json_array_elements(summary.verdicts) v) as judged_by,
       r.details ->> 'mode' as mode,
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
join products p on p.id = u.product_id
left join lots l on l.id = r.lot_id
where not exists (select from revisions later
                  where later.session_id = r.session_id and later.number > r.number);

-- The summary now holds a code for the dominant source, and version 1 of this view gives words.
create or replace view bi_v1_emissions as
select s.session_id, e.frequency_hz, e.radiated_power_dbm, e.uncertainty_db, e.upper_bound,
       e.unqualified, coalesce(source.words, e.source) as source
from session_index s
join results r on r.revision_id = s.revision_id
cross join json_to_recordset(r.summary -> 'emissions') as e (
    frequency_hz float8, radiated_power_dbm float8, uncertainty_db float8, upper_bound boolean,
    unqualified boolean, source text)
left join (values
    ('electric-x', 'electric, along x: a wire or a voltage between parts along x'),
    ('electric-y', 'electric, along y: a wire or a voltage between parts along y'),
    ('electric-z', 'electric, along z: a wire or a voltage between parts along z'),
    ('magnetic-x', 'magnetic, along x: a current loop in the y-z plane'),
    ('magnetic-y', 'magnetic, along y: a current loop in the x-z plane'),
    ('magnetic-z', 'magnetic, along z: a current loop in the x-y plane'),
    ('electric', 'electric, with no one axis dominant'),
    ('magnetic', 'magnetic, with no one axis dominant'),
    ('mixed', 'mixed: no one dipole dominates')) source (code, words) on source.code = e.source;

-- A sweep may state a time of its own, and a recall that covers it covers the session. Few do, so
-- the text is searched before it is parsed.
create or replace view recalled_revisions as
select c.id as recall_id, r.id as revision_id, r.session_id
from recalls c
join revisions r on r.calibration_id = c.calibration_id or r.certificate_ids && c.certificate_ids
where (case when abs((r.measured_at at time zone 'UTC')::date - c.bad_from) > 1
            then (r.measured_at at time zone 'UTC')::date
            else left(r.details ->> 'measured_at', 10)::date end >= c.bad_from
       or case when strpos(r.details::text, '"sweep_measured_at"') > 0
               then jsonb_path_exists(r.details::jsonb, '$.**.sweep_measured_at ? (@ >= $day)',
                                      jsonb_build_object('day', c.bad_from))
               else false end)
  and not exists (select from remedies m where m.recall_id = c.id and m.replacement_id = any(r.certificate_ids));
