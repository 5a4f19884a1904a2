//! Headless Chromium, driven through WebDriver.

use std::{
    cell::Cell,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use base64::{Engine, prelude::BASE64_STANDARD};

use super::{process::Running, *};

const FLAGS: &[&str] = &[
    "--headless",
    "--hide-scrollbars",
    "--window-size=1280,1000",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
];

/// The few WebDriver commands that the tests need.
pub struct Browser {
    session: Client,
    site: String,
    pub downloads: PathBuf,
    /// Fields that were typed in, or given files, since [`Self::count_inputs`] was last called.
    inputs: Cell<usize>,
    _driver: Running,
}

impl Browser {
    pub fn start(app: &App) -> Option<Self> {
        Self::at(&app.url, app.folder.path())
    }

    /// Its log and its downloads go into `folder`.
    pub fn at(site: &str, folder: &Path) -> Option<Self> {
        if !is_installed("chromedriver", "--version") {
            return None;
        }
        let port = free_port();
        let driver = Running::start(
            Command::new("chromedriver").arg(format!("--port={port}")),
            folder,
        );
        let client = Client::anonymous(&format!("http://127.0.0.1:{port}"));
        eventually("the driver is up", || {
            client.attempt("GET", "/status", &[]).is_ok()
        });
        let mut args = FLAGS.to_vec();
        if nix::unistd::geteuid().is_root() {
            args.push("--no-sandbox");
        }
        let downloads = folder.join("downloads");
        let wanted = json!({
            "goog:chromeOptions": {
                "args": args,
                "prefs": {"download.default_directory": downloads},
            },
            "goog:loggingPrefs": {"browser": "SEVERE", "performance": "INFO"},
            "timeouts": {"implicit": 60_000},
            "unhandledPromptBehavior": "accept",
        });
        let made = client
            .send(
                "POST",
                "/session",
                json!({"capabilities": {"alwaysMatch": wanted}})
                    .to_string()
                    .as_bytes(),
            )
            .is(200)
            .json();
        Some(Self {
            session: Client::anonymous(&format!(
                "{}/session/{}",
                client.url,
                text(&made["value"]["sessionId"])
            )),
            site: site.into(),
            downloads,
            inputs: Cell::new(0),
            _driver: driver,
        })
    }

    #[track_caller]
    pub fn call(&self, path: &str, body: Value) -> Value {
        self.session
            .send("POST", path, body.to_string().as_bytes())
            .is(200)
            .json()["value"]
            .take()
    }

    /// Waits for the element.
    #[track_caller]
    pub fn find(&self, selector: &str) -> String {
        let found = self.call(
            "/element",
            json!({"using": "css selector", "value": selector}),
        );
        format!(
            "/element/{}",
            text(found.as_object().unwrap().values().next().unwrap())
        )
    }

    pub fn open(&self, address: &str) {
        let url = if address.starts_with('/') {
            format!("{}{address}", self.site)
        } else {
            address.into()
        };
        self.call("/url", json!({"url": url}));
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.call(&format!("{}/click", self.find(selector)), json!({}));
    }

    /// A real click of the mouse on whatever is drawn at the element's centre.
    pub fn point_at(&self, selector: &str) {
        let target = self.call(
            "/element",
            json!({"using": "css selector", "value": selector}),
        );
        self.run(
            "arguments[0].scrollIntoView({block: 'center'})",
            json!([target]),
        );
        let steps = json!([
            {"type": "pointerMove", "origin": target, "x": 0, "y": 0},
            {"type": "pause", "duration": 200},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerUp", "button": 0},
        ]);
        self.call(
            "/actions",
            json!({"actions": [{"type": "pointer", "id": "mouse", "actions": steps}]}),
        );
    }

    #[track_caller]
    pub fn type_in(&self, selector: &str, text: &str) {
        self.inputs.set(self.inputs.get() + 1);
        self.call(
            &format!("{}/value", self.find(selector)),
            json!({"text": text}),
        );
    }

    #[track_caller]
    pub fn fill(&self, fields: &[(&str, &str)]) {
        fields
            .iter()
            .for_each(|(name, text)| self.type_in(&format!("[name='{name}']"), text));
    }

    /// A radio button or an option, which counts as an input.
    #[track_caller]
    pub fn choose(&self, selector: &str) {
        self.inputs.set(self.inputs.get() + 1);
        self.click(selector);
    }

    #[track_caller]
    pub fn drop_files(&self, paths: &[PathBuf]) {
        let paths: Vec<&str> = paths.iter().map(|path| path.to_str().unwrap()).collect();
        self.type_in("#files", &paths.join("\n"));
    }

    /// Chooses the option of a list by its text.
    #[track_caller]
    pub fn pick(&self, list: &str, option: &str) {
        let wanted =
            json!({"using": "xpath", "value": format!("option[normalize-space()='{option}']")});
        let found = self.call(&format!("{}/element", self.find(list)), wanted);
        let id = text(found.as_object().unwrap().values().next().unwrap());
        self.call(&format!("/element/{id}/click"), json!({}));
    }

    /// Drags a file from outside the browser onto the element.
    pub fn drag_file_onto(&self, selector: &str, name: &str, content: &[u8]) {
        self.find(selector);
        let script = "const [selector, name, bytes] = arguments;
                      const dataTransfer = new DataTransfer();
                      dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
                      document.querySelector(selector).dispatchEvent(
                          new DragEvent('drop', {dataTransfer, bubbles: true, cancelable: true}))";
        self.run(script, json!([selector, name, content]));
    }

    /// Every request then takes this long, or with `None` fails.
    pub fn set_latency(&self, milliseconds: Option<u32>) {
        let conditions = json!({
            "offline": milliseconds.is_none(),
            "latency": milliseconds.unwrap_or(0),
            "throughput": 1e9,
        });
        self.call(
            "/chromium/network_conditions",
            json!({"network_conditions": conditions}),
        );
    }

    /// Waits until the element's text holds the words.
    #[track_caller]
    pub fn wait_for(&self, selector: &str, words: &str) {
        let mut last = String::new();
        eventually(&format!("{selector} says {words:?}"), || {
            let now = self.words(selector);
            // The output is shown only if the test fails.
            if now != last {
                println!("{selector} says {now:?}");
            }
            last = now;
            last.contains(words)
        });
    }

    pub fn value_of(&self, selector: &str) -> String {
        self.find(selector);
        let script = "return document.querySelector(arguments[0]).value";
        text(&self.run(script, json!([selector]))).into()
    }

    #[track_caller]
    pub fn replace_text(&self, selector: &str, text: &str) {
        self.call(&format!("{}/clear", self.find(selector)), json!({}));
        self.type_in(selector, text);
    }

    pub fn count_inputs(&self) -> usize {
        self.inputs.take()
    }

    #[track_caller]
    pub fn run(&self, script: &str, arguments: Value) -> Value {
        self.call(
            "/execute/sync",
            json!({"script": script, "args": arguments}),
        )
    }

    /// Until the charts and the parts that load by themselves are there.
    pub fn settle(&self) {
        let script = "return performance.getEntriesByType('resource').length + '/'
                          + document.querySelectorAll('*').length";
        let mut before = Value::Null;
        eventually("the page is still", || {
            std::thread::sleep(std::time::Duration::from_millis(400));
            let now = self.run(script, json!([]));
            std::mem::replace(&mut before, now.clone()) == now
        });
    }

    /// Saves a picture of the element if `SCREENSHOTS` names a folder, as scripts/screenshots does.
    pub fn photograph(&self, selector: &str, name: &str) {
        let Some(folder) = std::env::var_os("SCREENSHOTS") else {
            return;
        };
        self.find(selector);
        self.settle();
        let script = "const box = document.querySelector(arguments[0]).getBoundingClientRect();
                      return {x: box.x + scrollX, y: box.y + scrollY, scale: 1,
                              width: box.width, height: box.height}";
        let area =
            json!({"clip": self.run(script, json!([selector])), "captureBeyondViewport": true});
        let command = json!({"cmd": "Page.captureScreenshot", "params": area});
        let picture = self.call("/goog/cdp/execute", command);
        let picture = BASE64_STANDARD.decode(text(&picture["data"])).unwrap();
        fs::write(Path::new(&folder).join(format!("{name}.png")), picture).unwrap();
    }

    /// For fields whose keys depend on the locale, such as dates.
    pub fn set(&self, fields: &[(&str, &str)]) {
        let script = "for (const [name, value] of arguments[0])
                          document.getElementsByName(name)[0].value = value";
        self.run(script, json!([fields]));
    }

    /// The page may be replaced between finding the element and reading it.
    #[track_caller]
    pub fn words(&self, selector: &str) -> String {
        let mut replies =
            (0..20).map(|_| self.session.page(&format!("{}/text", self.find(selector))));
        text(&replies.find(|reply| reply.status == 200).unwrap().json()["value"]).into()
    }

    /// Since the last call.
    pub fn console_errors(&self) -> Vec<Value> {
        items(&self.call("/se/log", json!({"type": "browser"}))).to_vec()
    }

    #[track_caller]
    pub fn assert_no_errors_and_no_other_host(&self) {
        assert_eq!(self.console_errors(), Vec::<Value>::new());
        let log = self.call("/se/log", json!({"type": "performance"}));
        let events = items(&log)
            .iter()
            .map(|entry| serde_json::from_str::<Value>(text(&entry["message"])).unwrap());
        let requests = events.filter_map(|event| {
            event["message"]["params"]["request"]["url"]
                .as_str()
                .map(String::from)
        });
        let (own, foreign): (Vec<_>, Vec<_>) = requests
            .filter(|url| url.starts_with("http"))
            .partition(|url| url.starts_with(&self.site));
        assert!(!own.is_empty() && foreign.is_empty(), "{foreign:?}");
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.session.attempt("DELETE", "", &[]);
    }
}
