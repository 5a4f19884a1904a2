//! Every route, with every role and with another lab's ids. A route needs an entry in rules.rs.

mod records;
mod rules;
mod sorting;

use std::{collections::BTreeSet, fs, path::Path, sync::LazyLock};

use self::{records::Records, rules::rules};
use crate::support::{listeners::Receiver, *};

const ROLES: [&str; 5] = ["agent", "viewer", "engineer", "reviewer", "admin"];

/// Routes that take no token, which access.rs, second_factor.rs, news.rs and the browser's tests
/// cover, and one that is served on another address.
const TESTED_ELSEWHERE: &[&str] = &[
    "/sign-out",
    "/sign-on",
    "/sign-on/callback",
    "/account",
    "/parts/account/confirmation",
    "/parts/account/password",
    "/parts/account/second-factor",
    "/parts/account/subscription",
    "/metrics",
];

/// Who may send a request. A role includes those above it.
#[derive(Clone, Copy, PartialEq)]
enum Who {
    Anyone,
    AnyToken,
    /// Every role but the viewer.
    Submitter,
    Viewer,
    Engineer,
    Reviewer,
    Admin,
    /// An admin of all labs, and so no member of one.
    SiteAdmin,
}

impl Who {
    fn roles(self) -> &'static [&'static str] {
        match self {
            Self::Anyone | Self::AnyToken => &ROLES,
            Self::Submitter => &["agent", "engineer", "reviewer", "admin"],
            Self::Viewer => &["viewer", "engineer", "reviewer", "admin"],
            Self::Engineer => &["engineer", "reviewer", "admin"],
            Self::Reviewer => &["reviewer", "admin"],
            Self::Admin => &["admin"],
            Self::SiteAdmin => &[],
        }
    }
}

struct Rule {
    who: Who,
    method: &'static str,
    address: &'static str,
    names_a_record: bool,
    body: String,
}

fn general(who: Who, request: &'static str) -> Rule {
    let (method, address) = request.split_once(' ').unwrap();
    Rule {
        who,
        method,
        address,
        names_a_record: false,
        body: String::new(),
    }
}

fn record(who: Who, request: &'static str) -> Rule {
    Rule {
        names_a_record: true,
        ..general(who, request)
    }
}

impl Rule {
    fn text(self, body: &str) -> Self {
        Self {
            body: body.into(),
            ..self
        }
    }

    fn json(self, body: Value) -> Self {
        self.text(&body.to_string())
    }
}

/// A rule's request, and what each caller got for it.
struct Trial {
    rule: Rule,
    address: String,
    body: String,
    to_nobody: Reply,
    to_another_lab: Reply,
    to_allowed_roles: Vec<(&'static str, Reply)>,
    to_other_roles: Vec<(&'static str, Reply)>,
}

impl Trial {
    fn fault(&self, caller: &str, reply: &Reply) -> String {
        let Rule {
            method, address, ..
        } = &self.rule;
        format!(
            "{method} {address} as {caller}: {} {:.200}",
            reply.status,
            reply.text()
        )
    }
}

/// Every request is sent once, and the tests read the replies.
struct Survey {
    records: Records,
    document: Value,
    trials: Vec<Trial>,
}

static SURVEY: LazyLock<Survey> = LazyLock::new(|| {
    let receiver = Receiver::start();
    let mut app = App::start();
    app.organise(&receiver.config());
    let records = Records::create(&mut app, &receiver.url);
    let members = ROLES.map(|role| (role, app.member("North", role)));
    let stranger = app.member("South", "admin");
    let mut trials = Vec::new();
    for rule in rules() {
        let address = records.fill(rule.address);
        let body = records.fill(&rule.body);
        let to_nobody = app.nobody().send(rule.method, &address, body.as_bytes());
        let to_another_lab = stranger.send(rule.method, &address, body.as_bytes());
        let (to_allowed_roles, to_other_roles) = members
            .iter()
            .map(|(role, member)| (*role, member.send(rule.method, &address, body.as_bytes())))
            .partition(|(role, _)| rule.who.roles().contains(role));
        trials.push(Trial {
            rule,
            address,
            body,
            to_nobody,
            to_another_lab,
            to_allowed_roles,
            to_other_roles,
        });
    }
    let document = app.north.page("/api/openapi.json").json();
    Survey {
        records,
        document,
        trials,
    }
});

#[track_caller]
fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The path with `{}` for each parameter.
fn shape(address: &str) -> String {
    let path = address.split('?').next().unwrap();
    path.split('/')
        .map(|part| if part.starts_with('{') { "{}" } else { part })
        .collect::<Vec<_>>()
        .join("/")
}

/// Pages are not in the OpenAPI document, so their routes are read from the source.
fn page_paths() -> Vec<String> {
    let mut paths = Vec::new();
    for file in rust_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("server/web")) {
        for call in fs::read_to_string(file).unwrap().split(".route(").skip(1) {
            paths.push(shape(call.split('"').nth(1).unwrap()));
        }
    }
    paths.retain(|path| !TESTED_ELSEWHERE.contains(&path.as_str()));
    paths
}

#[test]
fn every_route_has_a_rule() {
    let mut served = BTreeSet::new();
    for (path, operations) in SURVEY.document["paths"].as_object().unwrap() {
        for method in operations.as_object().unwrap().keys() {
            served.insert(format!("{} {}", method.to_uppercase(), shape(path)));
        }
    }
    served.extend(page_paths().iter().map(|path| format!("GET {path}")));
    let ruled: BTreeSet<String> = rules()
        .iter()
        .map(|rule| format!("{} {}", rule.method, shape(rule.address)))
        .collect();
    let unmatched: Vec<String> = served.symmetric_difference(&ruled).cloned().collect();
    assert_none(&unmatched);
}

#[test]
fn only_public_routes_serve_a_caller_with_no_token() {
    let mut faults = Vec::new();
    for trial in &SURVEY.trials {
        let expected: &[u16] = match trial.rule.who {
            Who::Anyone => &[200],
            _ => &[401, 303],
        };
        if !expected.contains(&trial.to_nobody.status) {
            faults.push(trial.fault("nobody", &trial.to_nobody));
        }
    }
    assert_none(&faults);
}

#[test]
fn each_route_serves_its_roles() {
    let mut faults = Vec::new();
    for trial in &SURVEY.trials {
        for (turn, (role, reply)) in trial.to_allowed_roles.iter().enumerate() {
            // The first role does the work, and the same write by the next may conflict with it.
            let is_repeated = turn > 0 && trial.rule.method == "POST";
            let conflicts = reply.status == 409 || reply.text().contains("nothing would change");
            if reply.status >= 300 && !(is_repeated && conflicts) {
                faults.push(trial.fault(role, reply));
            }
        }
    }
    assert_none(&faults);
}

#[test]
fn each_route_refuses_the_other_roles() {
    let mut faults = Vec::new();
    for trial in &SURVEY.trials {
        for (role, reply) in &trial.to_other_roles {
            if reply.status != 403 {
                faults.push(trial.fault(role, reply));
            }
        }
    }
    assert_none(&faults);
}

#[test]
fn another_lab_cannot_reach_a_record() {
    let mut faults = Vec::new();
    for trial in &SURVEY.trials {
        let expected = match &trial.rule {
            // These name North's cell in their body, not in their address.
            rule if rule.address.ends_with("sessions/{new}") => 422,
            rule if rule.method == "POST" && rule.address.ends_with("/benches") => 422,
            rule if rule.names_a_record => 404,
            rule if rule.who == Who::SiteAdmin => 403,
            _ => 200,
        };
        if trial.to_another_lab.status != expected {
            faults.push(trial.fault("another lab", &trial.to_another_lab));
        }
    }
    assert_none(&faults);
}

#[test]
fn no_reply_shows_another_lab_a_name_or_an_id() {
    let mut faults = Vec::new();
    for trial in &SURVEY.trials {
        let shown = trial.to_another_lab.text();
        // A reply may repeat an id that the caller put in the address.
        let mut unasked = SURVEY
            .records
            .ids()
            .filter(|id| !trial.address.contains(*id));
        if shown.contains("North") || unasked.any(|id| shown.contains(id)) {
            faults.push(trial.fault("another lab", &trial.to_another_lab));
        }
    }
    assert_none(&faults);
}

/// How the JSON differs from what the OpenAPI document says at `place` in the rule's operation.
fn against_document(rule: &Rule, place: &str, json: &[u8]) -> Option<String> {
    let Rule {
        method, address, ..
    } = rule;
    let document = &SURVEY.document;
    let paths = document["paths"].as_object().unwrap();
    let (_, operations) = paths
        .iter()
        .find(|(path, _)| shape(path) == shape(address))?;
    let Some(content) = operations[method.to_lowercase()].pointer(place) else {
        return Some(format!("{method} {address} {place} is not documented"));
    };
    let schema = content.pointer("/content/application~1json/schema")?;
    let schema = json!({"allOf": [schema], "components": document["components"]});
    let instance = serde_json::from_slice(json).unwrap();
    let fault = jsonschema::validate(&schema, &instance).err()?.to_string();
    Some(format!("{method} {address} {place}: {fault:.300}"))
}

#[test]
fn requests_match_the_openapi_document() {
    let faults: Vec<String> = SURVEY
        .trials
        .iter()
        .filter(|trial| !trial.body.is_empty())
        .filter_map(|trial| against_document(&trial.rule, "/requestBody", trial.body.as_bytes()))
        .collect();
    assert_none(&faults);
}

#[test]
fn replies_match_the_openapi_document() {
    let mut faults = Vec::new();
    for trial in &SURVEY.trials {
        let to_members = trial.to_allowed_roles.iter().map(|(_, reply)| reply);
        for reply in to_members.chain([&trial.to_nobody]) {
            if reply.status < 300 {
                let place = format!("/responses/{}", reply.status);
                faults.extend(against_document(&trial.rule, &place, &reply.bytes));
            }
        }
    }
    assert_none(&faults);
}

/// What the first allowed role got.
fn first_reply(method: &str, address: &str) -> Value {
    let trial = SURVEY
        .trials
        .iter()
        .find(|trial| trial.rule.method == method && trial.rule.address == address);
    let (_, reply) = &trial.unwrap().to_allowed_roles[0];
    reply.json()
}

/// Recalls that touched nothing would have nothing to leak, and the tests above would prove little.
#[test]
fn the_surveyed_recalls_touch_a_session() {
    assert_eq!(first_reply("GET", "/api/v1/recalls/{recall}")["touched"], 1);
    assert_eq!(first_reply("POST", "/api/v1/recalls")["touched"], 1);
    let preview = first_reply(
        "GET",
        "/api/v1/recalls/{recall}/remedy?replacement_id={replacement}",
    );
    assert_eq!(preview[0]["session_id"], SURVEY.records.fill("{recalled}"));
}
