//! All that the agent asks of the server. Every request is safe to repeat.

mod failure;
mod http;

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};
use ureq::http::Method;
use uuid::Uuid;

pub use self::failure::Failure;
use self::http::HttpClient;
use super::{
    config::SessionConfig,
    receipt::Receipt,
    spool::{SpooledRequest, SpooledSession},
};
use crate::{
    conformity::{decision::Requirement, limit::Detector},
    physics::cell::fit::Fit,
};

pub struct Client {
    http: HttpClient,
}

#[derive(Deserialize)]
pub struct RemoteCell {
    pub id: Uuid,
    pub lab_id: Uuid,
    pub name: String,
}

/// An emission to measure again, with the limit's own detector.
#[derive(Clone, Copy, Deserialize)]
pub struct RequestedFinal {
    pub frequency_hz: f64,
    pub detector: Option<Detector>,
    pub bandwidth_hz: Option<f64>,
}

#[derive(Deserialize)]
struct FinalsReply {
    finals: Vec<RequestedFinal>,
}

#[derive(Deserialize)]
struct ListReply<T> {
    items: Vec<T>,
}

#[derive(Deserialize)]
struct UploadReply {
    id: Uuid,
}

impl Client {
    pub fn new(server: &str, token: String, ca_file: Option<&Path>) -> anyhow::Result<Self> {
        let http = HttpClient::new(server, token, ca_file)?;
        Ok(Self { http })
    }

    pub fn server(&self) -> &str {
        &self.http.server
    }

    /// Any request tells the server when the token was last used.
    pub fn heartbeat(&self) -> Result<(), Failure> {
        self.http.get::<Value>("/labs?limit=1").map(drop)
    }

    /// The server checks the role before it looks for the session, so nothing need be stored.
    pub fn check_may_push(&self) -> Result<(), Failure> {
        match self.receipt(Uuid::nil()) {
            Ok(_) | Err(Failure::Rejected { .. }) => Ok(()),
            Err(failure) => Err(failure),
        }
    }

    pub fn benches_called(&self, name: &str) -> Result<Vec<Value>, Failure> {
        let page: ListReply<Value> = self.http.get(&format!("/benches?name={}", encoded(name)))?;
        Ok(page.items)
    }

    pub fn cells(&self) -> Result<Vec<RemoteCell>, Failure> {
        Ok(self.http.get::<ListReply<RemoteCell>>("/cells")?.items)
    }

    pub fn cell(&self, name_or_id: &str) -> Result<RemoteCell, Failure> {
        if let Ok(id) = name_or_id.parse::<Uuid>() {
            return self.http.get(&format!("/cells/{id}"));
        }
        let path = format!("/cells?name={}", encoded(name_or_id));
        let mut found = self.http.get::<ListReply<RemoteCell>>(&path)?.items;
        match found.len() {
            1 => Ok(found.remove(0)),
            0 => Err(invalid(format!(
                "the token's lab has no cell named `{name_or_id}`"
            ))),
            _ => Err(invalid(format!(
                "several cells are named `{name_or_id}`; give the cell's id instead"
            ))),
        }
    }

    pub fn fit(&self, session: &SessionConfig) -> Result<Fit, Failure> {
        let path = format!("/cells/{}/fit", self.cell(&session.cell)?.id);
        let question = json!({"plan": session.plan, "size_m": session.size_m});
        self.http
            .call(Method::POST, &path, question.to_string().as_bytes())
    }

    pub fn requirements(
        &self,
        cell: &RemoteCell,
        product: &str,
    ) -> Result<Vec<Requirement>, Failure> {
        let product = encoded(product);
        self.http.get(&format!(
            "/labs/{}/requirements?product={product}",
            cell.lab_id
        ))
    }

    pub fn finals(&self, session_id: Uuid) -> Result<Vec<RequestedFinal>, Failure> {
        let path = format!("/sessions/{session_id}/finals");
        Ok(self.http.get::<FinalsReply>(&path)?.finals)
    }

    /// Stores the scans and then the finals, and returns the last receipt.
    pub fn send(&self, session: &SpooledSession) -> Result<Receipt, Failure> {
        let cell = self.cell(&session.cell)?;
        let id = session.scans.id;
        let mut body = self.upload_files(&session.scans, &cell)?;
        body["cell_id"] = json!(cell.id);
        let mut receipt = match self.put(&format!("/sessions/{id}"), &body) {
            // The id follows from the content, so only the files' times can differ from what is
            // stored: they were copied, or are read in another time zone. The first time is kept.
            Err(Failure::Rejected { status: 409, .. }) => self.receipt(id)?,
            outcome => outcome?,
        };
        for sweep in &session.finals {
            receipt = self.add_finals(id, sweep, &cell)?;
        }
        if receipt.id != id {
            let cause = format!("{} did not acknowledge the session", self.server());
            return Err(Failure::Misconfigured(cause));
        }
        Ok(receipt)
    }

    fn add_finals(
        &self,
        session_id: Uuid,
        sweep: &SpooledRequest,
        cell: &RemoteCell,
    ) -> Result<Receipt, Failure> {
        let path = format!("/sessions/{session_id}/sweeps/{}", sweep.id);
        let outcome = self
            .upload_files(sweep, cell)
            .and_then(|body| self.put(&path, &body));
        let Err(Failure::Rejected { status, detail }) = outcome else {
            return outcome;
        };
        let receipt = self.receipt(session_id)?;
        // A voided session accepts no finals. The user needs to see its status, not an error.
        if receipt.voided {
            return Ok(receipt);
        }
        let page = format!("{}/sessions/{session_id}", self.server());
        let detail = format!("its scans are stored at {page}, but not its finals: {detail}");
        Err(Failure::Rejected { status, detail })
    }

    fn put(&self, path: &str, body: &Value) -> Result<Receipt, Failure> {
        self.http
            .call(Method::PUT, path, body.to_string().as_bytes())
    }

    fn receipt(&self, session_id: Uuid) -> Result<Receipt, Failure> {
        self.http.get(&format!("/sessions/{session_id}/receipt"))
    }

    /// Returns the request's body, with the id of each stored file filled in.
    fn upload_files(&self, request: &SpooledRequest, cell: &RemoteCell) -> Result<Value, Failure> {
        let mut body = request.body.clone();
        for file in &request.files {
            let path = format!("/files?lab_id={}&name={}", cell.lab_id, encoded(&file.name));
            let stored: UploadReply = self.http.call(Method::POST, &path, &file.bytes)?;
            let Some(slot) = body.pointer_mut(&file.pointer) else {
                return Err(invalid("the spooled session is damaged".into()));
            };
            *slot = json!(stored.id);
        }
        Ok(body)
    }
}

/// A session that the server would refuse if it were sent.
fn invalid(detail: String) -> Failure {
    Failure::Rejected {
        status: 422,
        detail,
    }
}

fn encoded(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}
