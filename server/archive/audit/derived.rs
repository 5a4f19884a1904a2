//! Deriving again all that lists, dashboards and the search read, and comparing it with what is
//! stored. This goes through the schema's views and functions, so those must be checked first.

use futures_util::TryStreamExt;
use sqlx::PgConnection;

use crate::{
    archive::search_terms::terms,
    base::{error::Result, same_name},
    conformity::decision::Outlook,
    stored::summary,
};

/// Each selects a sentence for every fault. Each table is held against the one that it is made
/// from, and the first against the records.
const CHECKS: [&str; 8] = [
    // As JSON, so that a column which is added later is compared without being named here.
    "with wanted as (
         select session_id, to_jsonb(f) as facts,
                review in ('awaiting', 'approved') and 1 = row_number() over (
                    partition by unit_id, mode, review in ('awaiting', 'approved')
                    order by counts_from desc, session_id desc) as latest
         from session_facts f)
     select format('the dashboard row of session %s does not match its records', session_id)
     from wanted
     full join session_index s using (session_id)
     where (wanted.facts, wanted.latest) is distinct from (to_jsonb(s) - 'latest', s.latest)",
    "select format('the standing of unit %s does not match its sessions', unit_id)
     from unit_facts wanted
     full join unit_standings stored using (unit_id)
     where to_jsonb(wanted) is distinct from to_jsonb(stored)",
    "select distinct format('the dashboard counts of lab %s do not match its units', lab_id)
     from (select by_lot, lab_id, product, lot, month, verdict, outlook, units
           from unit_tallies
           union all
           select by_lot, lab_id, product, case when by_lot then lot end, month, verdict, outlook, -1
           from unit_standings
           cross join unnest(array[false, true]) by_lot) both_ways
     group by by_lot, lab_id, product, lot, month, verdict, outlook
     having sum(units) <> 0",
    "select format('the mark of recall %s on session %s does not match its records',
                   recall_id, session_id)
     from recall_facts wanted
     full join recalled_sessions stored using (recall_id, session_id)
     where wanted.outstanding is distinct from stored.outstanding",
    "select distinct format('the count of %s %s across labs does not match its sessions',
                            product, serial)
     from (select product, serial, to_jsonb(wanted) as facts, 1 as rows from correction_facts wanted
           union all
           select product, serial, to_jsonb(stored), -1 from tally_corrections stored) both_ways
     group by product, serial, facts
     having sum(rows) <> 0",
    // A row too many changes no count: it takes a unit's one standing back and adds it again.
    "select format('%s %s was measured in several labs, and is counted in each', product, serial)
     from session_index s
     where not exists (select from shared_units u
                       where (u.product, u.serial) = (s.product, s.serial))
     group by product, serial
     having count(distinct lab_id) > 1",
    "select format('the %s %s cannot be found by its name', kind, name)
     from (select kind, name from named_records where kind in ('product', 'lot', 'unit')
           union
           select kind, name from record_changes where kind in ('product', 'lot', 'unit', 'mode')
           union
           select 'mode', mode from session_index where mode is not null
           union
           select 'bench', details ->> 'bench' from revisions where details ->> 'bench' is not null
           except
           select kind, name from name_keys) missing",
    "select format('the spellings of the %s %s are not marked as such', kind, min(name))
     from name_keys
     group by kind, key
     having count(*) > 1 and not bool_or(is_variant)",
];

pub async fn faults(sql: &mut PgConnection) -> Result<Vec<String>> {
    let mut faults = search_faults(sql).await?;
    faults.extend(outlook_faults(sql).await?);
    faults.extend(key_faults(sql).await?);
    for check in CHECKS {
        let found: Vec<String> = sqlx::query_scalar(check).fetch_all(&mut *sql).await?;
        faults.extend(found);
    }
    Ok(faults)
}

/// The terms are made by the server, so they are compared here and not in SQL.
async fn search_faults(sql: &mut PgConnection) -> Result<Vec<String>> {
    let mut records = sqlx::query!(
        r#"with wanted (kind, lab_id, id, name, context) as (
               select 'product', lab_id, id, current_name(id, name), '' from products
               union all
               select 'lot', l.lab_id, l.id, current_name(l.id, l.name),
                      current_name(p.id, p.name)
               from lots l join products p on p.id = l.product_id
               union all
               select 'unit', u.lab_id, u.id, current_name(u.id, u.serial),
                      current_name(p.id, p.name)
               from units u join products p on p.id = u.product_id
               union all
               select 'cell', c.lab_id, c.id, current_name(c.id, c.name), l.name
               from cells c join labs l on l.id = c.lab_id
               union all
               select 'report', t.lab_id, r.session_id, t.number,
                      concat(r.details -> 'unit' ->> 'product', ' ', r.details -> 'unit' ->> 'serial')
               from reports t
               join revisions r on r.id = t.revision_id),
           stored as (
               select kind, lab_id, id, name, context, array_agg(term) as terms
               from search_terms
               group by kind, lab_id, id, name, context)
           select kind as "kind!", name as "name!", wanted.id is not null as "is_wanted!",
                  coalesce(stored.terms, '{}') as "terms!"
           from wanted
           full join stored using (kind, lab_id, id, name, context)"#
    )
    .fetch(sql);

    let mut faults = Vec::new();
    while let Some(mut record) = records.try_next().await? {
        let mut wanted = terms(&record.name);
        wanted.sort();
        record.terms.sort();
        if !record.is_wanted || record.terms != wanted {
            faults.push(format!(
                "the search terms of {} {} do not match its record",
                record.kind, record.name
            ));
        }
    }
    Ok(faults)
}

/// So are the keys by which a name is found in any spelling.
async fn key_faults(sql: &mut PgConnection) -> Result<Vec<String>> {
    let mut names = sqlx::query!("select kind, name, key from name_keys").fetch(sql);
    let mut faults = Vec::new();
    while let Some(row) = names.try_next().await? {
        if row.key != Some(same_name::key(&row.kind, &row.name)) {
            faults.push(format!(
                "the key of the {} {} does not match its name",
                row.kind, row.name
            ));
        }
    }
    Ok(faults)
}

/// The outlook of a summary of release 0.1 is worked out by the server too.
async fn outlook_faults(sql: &mut PgConnection) -> Result<Vec<String>> {
    let mut rows = sqlx::query!(
        r#"select s.session_id, s.outlook, r.summary::text as "summary!"
           from session_index s
           join results r using (revision_id)
           where s.verdict = 'inconclusive' and r.solver_version = '1'
             and not exists (select from jobs
                             where kind = 'copy-outlook' and subject_id = s.revision_id
                               and state = 'waiting')"#
    )
    .fetch(sql);
    let mut faults = Vec::new();
    while let Some(row) = rows.try_next().await? {
        let wanted = summary::decode(&row.summary)
            .ok()
            .and_then(|summary| summary.outlook);
        if row.outlook.as_deref() != wanted.map(Outlook::name) {
            faults.push(format!(
                "the outlook of session {} does not match its result",
                row.session_id
            ));
        }
    }
    Ok(faults)
}
