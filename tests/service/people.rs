//! Passwords, disabled users, users of several labs or of none, and labs that change.

use crate::support::*;

const NEW_PASSWORD: &str = "another long password";

fn sign_in(app: &App, login: &str, password: &str) -> Reply {
    app.nobody()
        .post_form("/sign-in", &[("login", login), ("password", password)])
}

fn path_of(app: &App, login: &str) -> String {
    let found = app.admin.get(&format!("/users?name={login}"));
    format!("/users/{}", text(&found["items"][0]["id"]))
}

fn set_disabled(app: &App, login: &str, disabled: bool) {
    let access = json!({"role": "viewer", "lab_ids": [app.north.lab_id()], "disabled": disabled});
    app.admin
        .post(&format!("{}/access", path_of(app, login)), access);
}

fn password_link(app: &App, login: &str) -> String {
    let made = app
        .admin
        .post(&format!("{}/password-link", path_of(app, login)), json!({}));
    text(&made["password_link"]).into()
}

fn change_password(person: &Client) -> Reply {
    let new = json!({"password": NEW_PASSWORD, "repeated": NEW_PASSWORD});
    person.change_account("PUT", "password", new)
}

/// As single sign-on leaves someone who is in none of its groups.
fn take_every_lab_from(app: &App, login: &str) {
    app.sql(&format!(
        "insert into grants (id, user_id, number, role, all_labs, lab_ids, active)
         select gen_random_uuid(), id, 2, 'viewer', false, '{{}}', true from users where login = '{login}'"
    ));
}

#[test]
fn a_person_changes_their_own_password() {
    let app = App::start();
    let person = app.person("viewer", "viewer", "North");
    person.confirm_password();
    change_password(&person).is(204);
    sign_in(&app, "viewer", PASSWORD).is(401);
    sign_in(&app, "viewer", NEW_PASSWORD).is(303);
}

#[test]
fn a_new_password_needs_the_old_one() {
    let app = App::start();
    change_password(&app.person("viewer", "viewer", "North")).is(403);
}

#[test]
fn a_new_password_ends_every_other_sign_in() {
    let app = App::start();
    let person = app.person("viewer", "viewer", "North");
    let elsewhere = app.signed_in_by(sign_in(&app, "viewer", PASSWORD));
    person.confirm_password();
    change_password(&person).is(204);
    person.ask("/labs").is(200);
    elsewhere.ask("/labs").is(401);
}

#[test]
fn a_reset_lifts_the_lock_on_signing_in() {
    let app = App::start();
    app.person("viewer", "viewer", "North");
    for _ in 0..5 {
        sign_in(&app, "viewer", "a wrong guess").is(401);
    }
    sign_in(&app, "viewer", PASSWORD).is(429);
    app.nobody()
        .post_form(
            &password_link(&app, "viewer"),
            &[("password", NEW_PASSWORD)],
        )
        .is(303);
    sign_in(&app, "viewer", NEW_PASSWORD).is(303);
}

#[test]
fn enabling_a_user_revives_no_sign_in() {
    let app = App::start();
    let person = app.person("viewer", "viewer", "North");
    set_disabled(&app, "viewer", true);
    set_disabled(&app, "viewer", false);
    person.ask("/labs").is(401);
}

#[test]
fn a_disabled_users_link_does_not_work() {
    let app = App::start();
    app.person("viewer", "viewer", "North");
    let link = password_link(&app, "viewer");
    set_disabled(&app, "viewer", true);
    app.nobody().page(&link).is(404);
}

#[test]
fn removing_a_second_factor_that_nobody_has_is_not_audited() {
    let app = App::start();
    app.person("viewer", "viewer", "North");
    let path = format!("{}/second-factor", path_of(&app, "viewer"));
    app.admin.api("DELETE", &path, &json!({})).is(204);
    assert_eq!(
        app.count("audit_entries where action = 'second-factor.removed'"),
        0
    );
}

#[test]
fn a_user_with_no_lab_is_out_of_a_lab_admins_reach() {
    let app = App::start();
    app.person("leaver", "viewer", "North");
    take_every_lab_from(&app, "leaver");
    let of_south = app.member("South", "admin");
    assert_eq!(of_south.get("/users")["items"], json!([]));
    let link = format!("{}/password-link", path_of(&app, "leaver"));
    of_south.api("POST", &link, &json!({})).is(404);
}

#[test]
fn a_user_with_no_lab_is_disabled_without_being_given_one() {
    let app = App::start();
    app.person("leaver", "viewer", "North");
    take_every_lab_from(&app, "leaver");
    let access = format!("{}/access", path_of(&app, "leaver"));
    let user = app
        .admin
        .post(&access, json!({"role": "viewer", "disabled": true}));
    assert_eq!(
        (&user["active"], &user["lab_ids"]),
        (&json!(false), &json!([]))
    );
}

#[test]
fn a_labs_admin_sees_a_user_of_two_labs_and_cannot_change_them() {
    let app = App::start();
    let of_south = app.member("South", "admin");
    let labs = [app.north.lab_id(), of_south.lab_id()];
    app.person_with("both", json!({"role": "viewer", "lab_ids": labs}));
    let listed = &of_south.get("/users")["items"][0];
    assert_eq!(
        (&listed["read_only"], &listed["lab_ids"]),
        (&json!(true), &json!([labs[1]]))
    );
    let link = format!("{}/password-link", path_of(&app, "both"));
    of_south.api("POST", &link, &json!({})).is(404);
}

#[test]
fn a_person_with_the_role_agent_is_led_to_a_page_to_sign_out_from() {
    let app = App::start();
    let person = app.person("bench", "agent", "North");
    assert_eq!(person.page("/").is(303).header("location"), "/account");
    let words = person.page("/account").words();
    assert_has(&words, "Sign out");
    assert_has(&words, "shows no results");
}

#[test]
fn someone_who_must_enrol_is_led_there_and_keeps_the_name_of_their_role() {
    let app = App::start();
    let person = app.person("quality", "reviewer", "North");
    let profile = format!("/labs/{}/profile", app.north.lab_id());
    app.admin
        .api("PUT", &profile, &json!({"requires_second_factor": true}))
        .is(200);
    assert_eq!(person.page("/").is(303).header("location"), "/account");
    assert_eq!(person.page("/account").words_in("h1 small"), "reviewer");
}

#[test]
fn a_token_that_cannot_be_created_leaves_no_lab_behind() {
    let app = App::start();
    app.person("viewer", "viewer", "North");
    for flaw in [["--valid-until", "2020-01-01"], ["--owner", "viewer"]] {
        let command = ["token", "create", "--lab", "Nroth", "--role", "viewer"];
        app.run(&[&command[..], &flaw[..]].concat()).exits(2);
    }
    assert_eq!(app.count("labs"), 1);
}

#[test]
fn a_renamed_lab_still_answers_to_its_former_name() {
    let app = App::start();
    app.admin.rename("lab", &app.north.lab_id(), "Upper lab");
    assert_eq!(
        app.admin.get("/labs?name=north")["items"][0]["name"],
        "Upper lab"
    );
    app.admin
        .api("POST", "/labs", &json!({"name": "North"}))
        .is(409);
}

#[test]
fn only_an_admin_renames_a_lab() {
    let app = App::start();
    let change =
        json!({"kind": "lab", "id": app.north.lab_id(), "name": "Mine", "reason": "Renamed"});
    app.north.api("POST", "/record-changes", &change).is(403);
}

#[test]
fn a_retired_lab_is_not_offered_and_still_takes_what_its_bench_sends() {
    let app = App::start();
    app.member("South", "engineer");
    let bench = Bench::judged(&app.north);
    let change =
        json!({"kind": "lab", "id": app.north.lab_id(), "retired": true, "reason": "Closed"});
    app.admin.api("POST", "/record-changes", &change).is(204);
    assert_eq!(
        app.admin.page("/limits").select("[name=lab_id] option"),
        ["South"]
    );
    assert_eq!(bench.unit("A", 5.0).stored()["summary"]["verdict"], "pass");
}
