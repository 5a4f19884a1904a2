//! Pages in headless Chromium.

use std::{net::TcpListener, process::Command};

use crate::support::{bench::*, process::Running, *};

/// The few WebDriver commands that the test needs.
struct Browser {
    session: Client,
    _driver: Running,
}

impl Browser {
    fn start(app: &App) -> Option<Self> {
        if Command::new("chromedriver").arg("--version").output().is_err() {
            assert!(std::env::var_os("CI").is_none(), "chromedriver is not installed");
            std::io::Write::write_all(
                &mut std::io::stderr(),
                b"SKIPPED the browser test: chromedriver is not installed\n",
            )
            .unwrap();
            return None;
        }
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let driver = Running::start(Command::new("chromedriver").arg(format!("--port={port}")), app.folder.path());
        let client = Client::anonymous(&format!("http://127.0.0.1:{port}"));
        eventually("the driver is up", || client.attempt("GET", "/status", &[]).is_ok());
        let flags = "--headless --window-size=1280,1000 --disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run --use-angle=swiftshader --enable-unsafe-swiftshader";
        let args: Vec<&str> =
            flags.split(' ').chain(nix::unistd::geteuid().is_root().then_some("--no-sandbox")).collect();
        let wanted = json!({"goog:chromeOptions": {"args": args}, "goog:loggingPrefs": {"browser": "SEVERE"}, "timeouts": {"implicit": 60_000}});
        let made = client
            .send("POST", "/session", json!({"capabilities": {"alwaysMatch": wanted}}).to_string().as_bytes())
            .is(200)
            .json();
        Some(Self {
            session: Client::anonymous(&format!("{}/session/{}", client.url, text(&made["value"]["sessionId"]))),
            _driver: driver,
        })
    }

    #[track_caller]
    fn call(&self, path: &str, body: Value) -> Value {
        self.session.send("POST", path, body.to_string().as_bytes()).is(200).json()["value"].take()
    }

    /// Waits for the element.
    #[track_caller]
    fn find(&self, selector: &str) -> String {
        let found = self.call("/element", json!({"using": "css selector", "value": selector}));
        format!("/element/{}", text(found.as_object().unwrap().values().next().unwrap()))
    }

    fn click(&self, selector: &str) {
        self.call(&format!("{}/click", self.find(selector)), json!({}));
    }

    fn fill(&self, fields: &[(&str, &str)]) {
        fields.iter().for_each(|(name, text)| {
            drop(self.call(&format!("{}/value", self.find(&format!("[name='{name}']"))), json!({"text": text})))
        });
    }

    fn words(&self, selector: &str) -> String {
        self.session.page(&format!("{}/text", self.find(selector))).text()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.session.attempt("DELETE", "", &[]);
    }
}

#[test]
fn twelve_files_become_a_verdict_and_two_sessions_are_compared() {
    let mut app = App::start();
    let Some(browser) = Browser::start(&app) else { return };
    app.north.submit(&judged_bench(&app.north));
    browser.call("/url", json!({"url": app.server.printed("/welcome/")}));
    browser.fill(&[("name", "Admin"), ("login", "admin"), ("password", "correct horse battery")]);
    browser.click("button.primary");
    browser.click("a[href='/upload']");

    let files: Vec<String> =
        export_files(&app.folder.path().join("files"), 20.0).iter().map(|path| path.display().to_string()).collect();
    browser.call(&format!("{}/value", browser.find("#files")), json!({"text": files.join("\n")}));
    browser.find("#preview[data-drawn]");
    browser.fill(&[
        ("unit.product", "Drive"),
        ("unit.serial", "<b>1</b>"),
        ("unit.size_m[0]", "30"),
        ("unit.size_m[1]", "30"),
        ("unit.size_m[2]", "30"),
    ]);
    browser.click("#upload button.primary");
    assert_has(browser.words("[role=alert]"), "is required with sum or difference");
    // That refusal is the one console error that is expected.
    assert_eq!(items(&browser.call("/se/log", json!({"type": "browser"}))).len(), 1);
    browser.click("option[value=hybrid]");
    browser.click("#upload button.primary");
    assert_has(browser.words("#verdict h2"), "Fail");

    browser.find("#pattern-cuts[data-drawn]");
    browser.call(&format!("{}/clear", browser.find("[name=mhz]")), json!({}));
    browser.fill(&[("mhz", "189.7\u{e007}")]);
    assert_has(browser.words("#point [data-frequency='189734000']"), "−36.2 dBm");

    browser.call("/url", json!({"url": format!("{}/sessions", app.url)}));
    browser.click("tbody tr:first-child input");
    browser.click("tbody tr:last-child input");
    browser.click("#compare");
    browser.find(".chart[data-source*=difference][data-drawn]");
    assert_has(browser.words(".chart[data-drawn] .legend"), "b>1");
    // The content security policy turns a request to another host into a console error too.
    assert_eq!(browser.call("/se/log", json!({"type": "browser"})), json!([]));
}
