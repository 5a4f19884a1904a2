//! Single sign-on, against the provider in tests/tools.

use std::process::Command;

use nix::sys::signal::Signal;

use super::*;
use crate::support::{process::Running, tools::npm_package};

struct Organisation {
    browser: Browser,
    provider: Running,
    app: App,
}

impl Organisation {
    fn start() -> Option<Self> {
        npm_package("oidc-provider")?;
        let mut app = App::start();
        let mut node = Command::new("node");
        node.arg(in_project("tests/tools/provider.js"))
            .arg(&app.url);
        let mut provider = Running::start(&mut node, app.folder.path());
        let issuer = provider.printed("issuer=").replace("issuer=", "");
        app.organise(&format!(
            r#"
            [sign_on]
            issuer = "{issuer}"
            client_id = "septum"
            client_secret = "synthetic secret"
            groups = [
                {{name = "engineers", role = "engineer", labs = ["North"]}},
                {{name = "quality", role = "reviewer", all_labs = true}},
            ]"#
        ));
        Some(Self {
            browser: Browser::start(&app)?,
            provider,
            app,
        })
    }

    fn go_to_provider(&self) {
        self.browser.open("/sign-in");
        let forget = json!({"cmd": "Network.clearBrowserCookies", "params": {}});
        self.browser.call("/goog/cdp/execute", forget);
        self.browser.click("#sign-on");
    }

    /// `who` is a subject and its groups, joined by plus signs.
    fn sign_on(&self, who: &str) {
        self.go_to_provider();
        self.answer_provider(who);
    }

    fn answer_provider(&self, who: &str) {
        self.browser.fill(&[("who", &format!("{who}{ENTER}"))]);
        self.browser.find("main");
    }

    fn users(&self) -> Vec<Value> {
        items(&self.app.admin.get("/users")["items"]).to_vec()
    }
}

#[test]
fn a_group_gives_its_role_in_its_labs() {
    let Some(site) = Organisation::start() else {
        return;
    };
    site.sign_on("a+engineers");
    assert_eq!(site.browser.words(".account a"), "Person a");
    let user = &site.users()[0];
    assert_eq!(user["role"], "engineer");
    assert_eq!(user["lab_ids"], json!([site.app.north.lab_id()]));
    site.app.assert_intact();
}

#[test]
fn the_subject_and_not_the_email_address_is_the_identity() {
    let Some(site) = Organisation::start() else {
        return;
    };
    for who in ["a+engineers", "b+engineers", "a+engineers"] {
        site.sign_on(who);
    }
    assert_eq!(site.users().len(), 2);
}

#[test]
fn someone_in_no_listed_group_is_refused() {
    let Some(site) = Organisation::start() else {
        return;
    };
    site.sign_on("a+canteen");
    assert_has(site.browser.words("[role=alert]"), "your groups");
    assert!(site.users().is_empty());
}

#[test]
fn leaving_the_group_takes_the_labs_away() {
    let Some(site) = Organisation::start() else {
        return;
    };
    site.sign_on("a+engineers");
    site.sign_on("a");
    assert_has(site.browser.words("[role=alert]"), "your groups");
    assert_eq!(site.users()[0]["lab_ids"], json!([]));
}

#[test]
fn a_sign_on_that_is_cancelled_at_the_provider_says_so() {
    let Some(site) = Organisation::start() else {
        return;
    };
    site.go_to_provider();
    site.browser.click("[name=cancel]");
    assert_has(site.browser.words("[role=alert]"), "provider refused");
}

#[test]
fn an_answer_that_this_browser_did_not_ask_for_is_refused() {
    let Some(site) = Organisation::start() else {
        return;
    };
    site.go_to_provider();
    site.browser.find("#provider");
    site.browser
        .open("/sign-on/callback?state=other&code=other");
    assert_has(site.browser.words("[role=alert]"), "not begun in this");
}

#[test]
fn approving_asks_the_provider_again_and_names_the_person() {
    let Some(site) = Organisation::start() else {
        return;
    };
    let session = Bench::judged(&site.app.north).session().submit();
    site.sign_on("q+quality");
    site.browser.open(&format!("{session}/review"));
    site.browser.fill(&[("comment", "Checked")]);
    site.browser.click("#review a.confirm");
    site.answer_provider("q+quality");
    assert_eq!(site.browser.value_of("[name=comment]"), "Checked");
    site.browser.click("#review button.primary");
    assert_has(site.browser.words("main:has(#issue)"), "Person q");
}

#[test]
fn a_local_account_works_while_the_provider_is_down() {
    let Some(mut site) = Organisation::start() else {
        return;
    };
    site.app.person("local", "admin", "North");
    site.provider.stop(Signal::SIGKILL);
    site.go_to_provider();
    assert_has(site.browser.words("[role=alert]"), "cannot be reached");
    let password = format!("{PASSWORD}{ENTER}");
    site.browser
        .fill(&[("login", "local"), ("password", &password)]);
    assert_eq!(site.browser.words(".account a"), "local");
}

#[test]
fn an_admin_is_warned_that_the_groups_will_undo_a_change() {
    let Some(site) = Organisation::start() else {
        return;
    };
    site.sign_on("a+engineers");
    let access = format!("/users/{}/access", text(&site.users()[0]["id"]));
    let promotion = json!({"role": "reviewer", "lab_ids": [site.app.north.lab_id()]});
    let changed = site.app.admin.post(&access, promotion);
    assert_has(&changed["warning"], "at their next sign-in");
}
