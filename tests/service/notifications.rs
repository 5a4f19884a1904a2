//! Email and webhooks, through the outbox.

use base64::{Engine, prelude::BASE64_STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use nix::sys::signal::Signal;

use crate::support::{listeners::*, *};

fn add_webhook(app: &App, url: &str, topic: &str) -> Reply {
    let webhook = json!({"lab_id": app.north.lab_id(), "url": url, "topics": [topic]});
    app.admin.api("POST", "/webhooks", &webhook)
}

/// A server with a webhook for the topic. Returns the webhook too.
fn hooked(receiver: &Receiver, topic: &str) -> (App, Value) {
    let mut app = App::start();
    app.organise(&receiver.config());
    let webhook = add_webhook(&app, &format!("{}/hook", receiver.url), topic);
    (app, webhook.is(201).json())
}

fn deliveries(webhook: &Value) -> String {
    format!("/webhooks/{}/deliveries", text(&webhook["id"]))
}

fn wait_for_an_empty_outbox(app: &App) {
    eventually("the outbox is empty", || {
        app.count("jobs where state = 'waiting'") == 0
    });
}

#[test]
fn a_failure_calls_the_webhook_with_a_valid_signature() {
    let receiver = Receiver::start();
    let (app, webhook) = hooked(&receiver, "failure");
    let session = Bench::judged(&app.north).unit("A", -5.0).submit();
    let post = &receiver.posts(1)[0];
    assert_eq!(post.json()["type"], "failure");
    assert_has(&post.json()["data"]["url"], &session);

    let key = BASE64_STANDARD.decode(&text(&webhook["secret"])["whsec_".len()..]);
    let mut mac = Hmac::<sha2::Sha256>::new_from_slice(&key.unwrap()).unwrap();
    let id = &post.headers["webhook-id"];
    let timestamp = &post.headers["webhook-timestamp"];
    mac.update(format!("{id}.{timestamp}.{}", post.body).as_bytes());
    let signature = BASE64_STANDARD.encode(mac.finalize().into_bytes());
    assert_eq!(post.headers["webhook-signature"], format!("v1,{signature}"));
}

#[test]
fn a_pass_calls_no_webhook() {
    let (app, _) = hooked(&Receiver::start(), "failure");
    Bench::judged(&app.north).unit("A", 5.0).submit();
    assert_eq!(app.count("deliveries"), 0);
}

#[test]
fn a_redirect_is_not_followed_but_tried_again_under_the_same_id() {
    let receiver = Receiver::answering(&[307]);
    let (app, webhook) = hooked(&receiver, "recall");
    app.admin.api("POST", &deliveries(&webhook), &Value::Null);
    let posts = receiver.posts(2);
    assert_eq!(posts[1].path, "/hook");
    assert_eq!(
        posts[0].headers["webhook-id"],
        posts[1].headers["webhook-id"]
    );
    wait_for_an_empty_outbox(&app);
    let logged = &app.admin.get(&deliveries(&webhook))[0];
    assert_eq!(logged["attempts"], 2);
    assert_eq!(logged["delivered"], true);
}

#[test]
fn a_host_that_the_operator_has_not_allowed_is_refused() {
    let (app, _) = hooked(&Receiver::start(), "recall");
    add_webhook(&app, &Receiver::start().url, "recall").refuses("url", "allow");
}

#[test]
fn an_event_survives_the_servers_death() {
    let receiver = Receiver::answering(&[503]);
    let (mut app, _) = hooked(&receiver, "recall");
    let session = Bench::judged(&app.north).session().submit();
    app.north.recall_calibration_of(&session);
    app.server.stop(Signal::SIGKILL);
    app.restart();
    assert_eq!(receiver.posts(2)[1].json()["type"], "recall");
}

#[test]
fn two_servers_deliver_each_event_once() {
    let receiver = Receiver::start();
    let (app, _) = hooked(&receiver, "failure");
    let (_server, _) = app.another_server(&[]);
    let bench = Bench::judged(&app.north);
    for number in 0..12 {
        bench.unit(&number.to_string(), -5.0).submit();
    }
    wait_for_an_empty_outbox(&app);
    assert_eq!(receiver.posts(12).len(), 12);
}

fn subscribe(app: &App, login: &str, lab: &str, topics: &[&str]) {
    let wish = json!({"email": format!("{login}@lab.example"), "topics": topics});
    app.person(login, "viewer", lab)
        .change_account("PUT", "subscription", wish)
        .is(204);
}

#[test]
fn only_those_who_read_the_lab_and_asked_hear_of_its_failure() {
    let mail = MailServer::start();
    let mut app = App::start();
    app.organise(&mail.config());
    app.member("South", "viewer");
    subscribe(&app, "reader", "North", &["failure"]);
    subscribe(&app, "elsewhere", "South", &["failure"]);
    subscribe(&app, "uninterested", "North", &["recall"]);
    Bench::judged(&app.north).unit("A-7", -5.0).submit();
    wait_for_an_empty_outbox(&app);
    let messages = mail.messages(1);
    assert_eq!(messages.len(), 1);
    assert_has(&messages[0], "To: reader@lab.example");
    assert_has(&messages[0], "5.0 dB over");
}

/// The one message on this topic, which a server looks for as it starts.
fn reminder(topic: &str, prepare: impl FnOnce(&App)) -> String {
    let mail = MailServer::start();
    let mut app = App::start();
    app.organise(&mail.config());
    subscribe(&app, "reader", "North", &[topic]);
    prepare(&app);
    for _ in 0..2 {
        app.organise(&mail.config());
        mail.messages(1);
        wait_for_an_empty_outbox(&app);
    }
    let mut messages = mail.messages(1);
    assert_eq!(messages.len(), 1);
    messages.remove(0)
}

#[test]
fn waiting_reviews_are_told_once() {
    let message = reminder("reviews-waiting", |app| {
        Bench::judged(&app.north).session().submit();
    });
    assert_has(message, "Waiting for a review: 1 result");
}

#[test]
fn a_calibration_that_comes_due_is_told_once() {
    let soon = (chrono::Utc::now() + chrono::Days::new(5)).date_naive();
    let message = reminder("calibration-due", |app| {
        app.north
            .calibrate(&app.north.new_cell(), json!({"valid_until": soon}));
    });
    assert_has(message, &format!("is valid until {soon}"));
}

#[test]
fn a_quiet_agent_is_told_once() {
    let message = reminder("quiet-agent", |app| {
        app.member("North", "agent").get("/cells");
        app.sql("update token_uses set last_used_at = now() - interval '5 days'");
    });
    assert_has(message, "is offline");
}

#[test]
fn the_digest_counts_the_weeks_units() {
    let message = reminder("digest", |app| {
        let now = chrono::Utc::now().to_rfc3339();
        let bench = Bench::judged(&app.north);
        bench.unit("A", 5.0).measured_at(&now).submit();
        bench.unit("B", -5.0).measured_at(&now).submit();
    });
    assert_has(message, "2 units. Passing: 1. Failing: 1.");
}

#[test]
fn a_failure_is_told_again_under_its_real_serial() {
    let receiver = Receiver::start();
    let (app, _) = hooked(&receiver, "failure");
    let session = Bench::judged(&app.north).unit("Mistyped", -5.0).submit();
    app.north
        .amend(&session, json!({"unit": {"serial": "Real"}}));
    app.north.amend(&session, json!({"notes": "A remark"}));
    let titles = app.sql("select title from events order by id");
    assert_eq!(titles, ["Drive Mistyped: Fail", "Drive Real: Fail"]);
}

#[test]
fn a_webhook_that_does_not_answer_holds_up_no_other_lab() {
    let receiver = Receiver::start();
    let mute = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mute_url = format!("http://{}", mute.local_addr().unwrap());
    let mut app = App::start();
    app.organise(&format!(
        "[webhooks]\nallowed_hosts = {}\n",
        json!([receiver.url, mute_url])
    ));
    let south = app.member("South", "admin");
    let theirs = south.post("/webhooks", json!({"url": mute_url, "topics": ["failure"]}));
    let ours = add_webhook(&app, &receiver.url, "failure").is(201).json();
    for (admin, webhook, calls) in [(&south, &theirs, 6), (&app.admin, &ours, 1)] {
        for _ in 0..calls {
            assert!(
                admin
                    .send("POST", &format!("/api/v1{}", deliveries(webhook)), b"")
                    .status
                    < 300
            );
        }
    }
    receiver.posts(1);
    assert!(app.count("jobs where state = 'waiting' and attempts = 0") > 1);
}
