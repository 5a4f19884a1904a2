//! A token or a password link never does more than the person behind it may.

use crate::support::{builders::approval, *};

/// A user of the lab North.
struct User {
    id: String,
    password_link: String,
}

fn new_user(app: &App, admin: &Client, login: &str, role: &str) -> User {
    let access = json!({"role": role, "lab_ids": [app.north.lab_id()]});
    let made = admin.post(
        "/users",
        json!({"login": login, "name": login, "access": access}),
    );
    User {
        id: text(&made["id"]).into(),
        password_link: text(&made["password_link"]).into(),
    }
}

impl User {
    /// Sets a password, and returns the signed-in browser.
    fn sign_in(&self, app: &App) -> Client {
        let form = [("password", PASSWORD)];
        let reply = app.nobody().post_form(&self.password_link, &form).is(303);
        let browser = app.nobody().with("cookie", reply.cookie());
        let page = browser.page("/sessions");
        browser.with(
            "x-csrf-token",
            page.attribute("meta[name=csrf-token]", "content"),
        )
    }

    fn change_access(&self, app: &App, changes: Value) {
        let usual = json!({"role": "engineer", "lab_ids": [app.north.lab_id()]});
        let path = format!("/users/{}/access", self.id);
        app.admin.post(&path, with(&usual, changes));
    }

    fn token(&self, app: &App, role: &str) -> Client {
        token(app, &app.admin, json!({"role": role, "owner_id": self.id}))
    }

    #[track_caller]
    fn assert_link_is_dead(&self, app: &App) {
        app.nobody().page(&self.password_link).is(404);
    }
}

fn ask_for_token(app: &App, admin: &Client, fields: Value) -> Reply {
    let usual = json!({"name": "Script", "role": "engineer", "lab_id": app.north.lab_id()});
    admin.api("POST", "/tokens", &with(&usual, fields))
}

fn token(app: &App, admin: &Client, fields: Value) -> Client {
    let made = ask_for_token(app, admin, fields).is(201).json();
    app.nobody().with_token(text(&made["token"]))
}

fn approve(reviewer: &Client, session: &str) -> Reply {
    reviewer.api("POST", &format!("{session}/reviews"), &approval(1))
}

#[test]
fn one_user_cannot_submit_with_one_token_and_approve_with_another() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "admin").sign_in(&app);
    let engineer = token(&app, &pat, json!({}));
    let reviewer = token(&app, &pat, json!({"role": "reviewer"}));
    let session = Bench::judged(&engineer).session().submit();
    approve(&reviewer, &session).is(403);
    approve(&pat, &session).is(403);
    approve(&app.admin, &session).is(201);
}

#[test]
fn a_token_made_by_a_token_has_the_same_owner() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "admin");
    token(&app, &pat.token(&app, "admin"), json!({"name": "Second"}));
    let listed = app.admin.get("/tokens?name=Second");
    assert_eq!(listed["items"][0]["owner_id"], pat.id);
    app.assert_intact();
}

#[test]
fn nobody_makes_a_token_that_approves_in_anothers_name() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "admin").sign_in(&app);
    let sam = new_user(&app, &app.admin, "sam", "reviewer");
    ask_for_token(&app, &pat, json!({"role": "reviewer", "owner_id": sam.id}))
        .refuses("owner_id", "must belong to whoever creates it");
}

#[test]
fn the_audit_trail_names_a_tokens_owner() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "engineer");
    let stored = Bench::judged(&pat.token(&app, "engineer"))
        .session()
        .stored();
    assert_eq!(stored["author"], "Script (token of pat)");
}

#[test]
fn a_token_is_not_made_above_its_owners_role() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "viewer");
    for role in ["engineer", "agent"] {
        ask_for_token(&app, &app.admin, json!({"role": role, "owner_id": pat.id}))
            .refuses("role", "may do more than its owner");
    }
}

#[test]
fn a_token_is_not_made_beyond_its_owners_labs() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "engineer");
    let everywhere = json!({"owner_id": pat.id, "all_labs": true, "lab_id": null});
    ask_for_token(&app, &app.admin, everywhere).refuses("lab_id", "a lab to which its owner");
}

#[test]
fn a_token_is_demoted_with_its_owner() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "engineer");
    let script = pat.token(&app, "engineer");
    pat.change_access(&app, json!({"role": "viewer"}));
    script.ask("/sessions").is(200);
    script
        .api("POST", "/products", &json!({"name": "Drive"}))
        .is(403);
}

#[test]
fn a_token_stops_when_its_owner_leaves_its_lab() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "engineer");
    let script = pat.token(&app, "engineer");
    let south = app.admin.create("/labs", json!({"name": "South"}));
    pat.change_access(&app, json!({"lab_ids": [south]}));
    script.ask("/sessions").is(401);
}

#[test]
fn a_token_stops_with_its_owners_account() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "engineer");
    let script = pat.token(&app, "engineer");
    script.ask("/sessions").is(200);
    pat.change_access(&app, json!({"disabled": true}));
    assert_has(script.ask("/sessions").is(401).text(), "owner is disabled");
}

#[test]
fn a_token_stops_when_it_expires() {
    let app = App::start();
    let script = token(&app, &app.admin, json!({"valid_until": "2199-12-31"}));
    script.ask("/sessions").is(200);
    app.sql("set session_replication_role = replica; update token_terms set expires_at = now()");
    assert_has(script.ask("/sessions").is(401).text(), "has expired");
}

#[test]
fn a_token_is_not_made_expired() {
    let app = App::start();
    ask_for_token(&app, &app.admin, json!({"valid_until": "2020-01-01"}))
        .refuses("valid_until", "is in the past");
}

#[test]
fn a_token_cannot_make_one_that_outlasts_it() {
    let app = App::start();
    let admin = token(
        &app,
        &app.admin,
        json!({"role": "admin", "valid_until": "2198-12-31"}),
    );
    ask_for_token(&app, &admin, json!({"valid_until": "2199-01-01"}))
        .refuses("valid_until", "after the expiry of the token");
    token(&app, &admin, json!({"name": "Second"}));
    let listed = app.admin.get("/tokens?name=Second");
    assert_eq!(listed["items"][0]["expires_at"], "2199-01-01T00:00:00Z");
}

#[test]
fn the_command_line_gives_a_token_an_owner_and_an_expiry() {
    let app = App::start();
    new_user(&app, &app.admin, "pat", "engineer");
    let mut create = app.command(&["token", "create", "--lab", "North", "--role", "agent"]);
    process::finish(create.args(["--owner", "pat", "--valid-until", "2198-12-31"])).exits(0);
    let listed = app.run(&["token", "list"]).exits(0).out;
    assert_has(listed, "never used\tpat\tuntil 2199-01-01 00:00 UTC");
}

#[test]
fn a_lab_admins_link_dies_when_its_user_is_promoted_beyond_them() {
    let app = App::start();
    let pat = new_user(&app, &app.member("North", "admin"), "pat", "viewer");
    pat.change_access(&app, json!({"role": "admin", "all_labs": true}));
    pat.assert_link_is_dead(&app);
}

#[test]
fn a_link_outlives_a_change_that_its_maker_could_have_made() {
    let app = App::start();
    let pat = new_user(&app, &app.member("North", "admin"), "pat", "viewer");
    pat.change_access(&app, json!({"role": "reviewer"}));
    pat.sign_in(&app).ask("/sessions").is(200);
}

#[test]
fn a_link_dies_when_its_maker_is_no_longer_an_admin() {
    let app = App::start();
    let pat = new_user(&app, &app.admin, "pat", "admin");
    let sam = new_user(&app, &pat.sign_in(&app), "sam", "reviewer");
    app.nobody().page(&sam.password_link).is(200);
    pat.change_access(&app, json!({"role": "engineer"}));
    sam.assert_link_is_dead(&app);
}
