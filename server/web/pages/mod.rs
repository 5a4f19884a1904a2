//! Pages for people. Their forms post JSON to the API; `/parts/` holds the charts and fragments
//! that they load.
//!
//! A page is a file here, with its routes, its template's struct and its handler, and a template
//! under `templates/`. A new one is listed in [`routes`], and in [`MENU`] if it belongs there.

mod account;
mod admin;
mod agreement;
mod audit;
mod backups;
mod benches;
mod calibrate;
mod cells;
mod compare;
mod equipment;
mod file_preview;
pub mod filters;
mod finals;
mod home;
mod limits;
mod lineage;
mod lot;
mod narrowing;
mod outdated;
mod plans;
mod positions;
mod product;
mod review;
mod search;
mod session;
mod sessions;
mod sign_in;
mod sign_on;
mod test_site;
mod twins;
mod unit;
mod upload;
mod webhooks;

use askama::Template;
use axum::{
    Router,
    extract::FromRequestParts,
    http::request::Parts,
    response::{Html, IntoResponse, Redirect, Response},
};

use super::{App, auth};
use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission, Role},
        paging::Listing,
        set_up::labs::Lab,
    },
    base::{
        error::{Error, Result},
        text::link,
    },
};

/// What every file of pages needs.
mod prelude {
    pub(super) use askama::Template;
    pub(super) use axum::{Json, routing::get};
    pub(super) use serde::Deserialize;
    pub(super) use uuid::Uuid;

    pub(super) use super::{
        Rendered, Routes, Visitor, filters, link, lot_link, render, unit_link, visible_labs,
    };
    pub(super) use crate::{
        archive::{
            Archive,
            caller::{Caller, Permission},
            paging::Listing,
        },
        base::error::Result,
        present::charts::Chart,
        stored::status::{ReviewState, Status},
        web::extract::{Dashboards, Id, Query},
    };
}

const ACCOUNT: &str = "/account";

type Routes = Router<App>;
type Rendered = Result<Html<String>>;

pub(super) fn routes() -> Routes {
    let pages = [
        sign_in::routes(),
        sessions::routes(),
        session::routes(),
        compare::routes(),
        cells::routes(),
        calibrate::routes(),
        equipment::routes(),
        limits::routes(),
        plans::routes(),
        positions::routes(),
        backups::routes(),
        benches::routes(),
        upload::routes(),
        file_preview::routes(),
        audit::routes(),
        lineage::routes(),
        finals::routes(),
        test_site::routes(),
        outdated::routes(),
        review::routes(),
        product::routes(),
        home::routes(),
        lot::routes(),
        unit::routes(),
        twins::routes(),
        agreement::routes(),
        search::routes(),
        admin::routes(),
        account::routes(),
        sign_on::routes(),
        webhooks::routes(),
    ];
    pages.into_iter().fold(Router::new(), Router::merge)
}

fn render(page: impl Template) -> Rendered {
    page.render()
        .map(Html)
        .map_err(|error| Error::Internal(error.into()))
}

async fn visible_labs(archive: &Archive, caller: &Caller) -> Result<Vec<Lab>> {
    Ok(archive.labs(caller, &Listing::everything()).await?.items)
}

pub fn unit_link(product: &str, serial: &str) -> String {
    link("/unit", [("product", product), ("serial", serial)])
}

pub fn lot_link(product: &str, lot: &str) -> String {
    link("/lot", [("product", product), ("name", lot)])
}

/// The last day that a form takes for a due date. A later one is a mistyped year.
pub fn latest_due_day() -> chrono::NaiveDate {
    chrono::Utc::now().date_naive() + chrono::Months::new(20 * 12)
}

/// The caller, and what the frame of every page shows.
pub struct Visitor {
    caller: Caller,
    csrf: String,
    path: String,
    demo: bool,
    /// Nobody else works in the caller's labs.
    works_alone: bool,
    has_several_labs: bool,
}

impl FromRequestParts<App> for Visitor {
    type Rejection = Response;
    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Response> {
        let visitor = Self::new(parts, app).await;
        let visitor = visitor.map_err(IntoResponse::into_response)?;
        if visitor.has_only_an_account() && visitor.path != ACCOUNT {
            return Err(Redirect::to(ACCOUNT).into_response());
        }
        Ok(visitor)
    }
}

impl Visitor {
    async fn new(parts: &mut Parts, app: &App) -> Result<Self> {
        let caller = Caller::from_request_parts(parts, app).await?;
        if caller.sign_in.is_none() {
            caller.require(Permission::Read)?;
        }
        let csrf = auth::cookie(&parts.headers, auth::SIGN_IN_COOKIE)
            .map(|secret| auth::csrf_token(&secret));
        Ok(Self {
            works_alone: caller.may(Permission::Read) && app.archive.works_alone(&caller).await?,
            has_several_labs: caller.labs(Permission::ReadSetup)?.len() > 1,
            caller,
            csrf: csrf.unwrap_or_default(),
            path: parts.uri.path().into(),
            demo: app.settings.demo,
        })
    }

    /// A person who may see no record. Their account's page says why, and lets them sign out.
    fn has_only_an_account(&self) -> bool {
        self.lacks_second_factor() || !self.caller.may(Permission::Read)
    }

    fn role(&self) -> Role {
        let granted = self.caller.sign_in.map(|sign_in| sign_in.granted_role);
        granted.unwrap_or(self.caller.role)
    }

    fn is_engineer(&self) -> bool {
        self.caller.may(Permission::Engineer)
    }

    fn lacks_second_factor(&self) -> bool {
        self.caller
            .sign_in
            .is_some_and(|sign_in| sign_in.lacks_second_factor)
    }

    fn menu(&self) -> Vec<&'static MenuItem> {
        if self.has_only_an_account() {
            return Vec::new();
        }
        MENU.iter()
            .filter(|item| {
                self.caller.may(item.needs) && ((item.is_of_use)(self) || self.is_in(item))
            })
            .collect()
    }

    /// Whether the page being shown belongs to this item of the menu.
    fn is_in(&self, item: &MenuItem) -> bool {
        item.paths
            .iter()
            .any(|path| self.path == *path || self.path.starts_with(&format!("{path}/")))
    }
}

struct MenuItem {
    title: &'static str,
    /// The item leads to the first, and is marked as current on all of them and below them.
    paths: &'static [&'static str],
    needs: Permission,
    is_of_use: fn(&Visitor) -> bool,
}

const MENU: &[MenuItem] = &[
    MenuItem {
        title: "Home",
        paths: &["/"],
        needs: Permission::Read,
        is_of_use: |_| true,
    },
    MenuItem {
        title: "Upload",
        paths: &["/upload"],
        needs: Permission::Engineer,
        is_of_use: |_| true,
    },
    MenuItem {
        title: "Products",
        paths: &["/products", "/product", "/lot", "/unit", "/twins"],
        needs: Permission::Read,
        is_of_use: |_| true,
    },
    MenuItem {
        title: "Sessions",
        paths: &["/sessions", "/compare"],
        needs: Permission::Read,
        is_of_use: |_| true,
    },
    MenuItem {
        title: "Lab agreement",
        paths: &["/agreement"],
        needs: Permission::Read,
        is_of_use: |visitor| visitor.has_several_labs,
    },
    MenuItem {
        title: "Set-up",
        paths: &["/cells", "/benches", "/equipment", "/limits", "/plans"],
        needs: Permission::Read,
        is_of_use: |_| true,
    },
    MenuItem {
        title: "Audit",
        paths: &["/audit", "/recalls", "/outdated-passes"],
        needs: Permission::Read,
        is_of_use: |visitor| !visitor.works_alone,
    },
    MenuItem {
        title: "Admin",
        paths: &["/admin/users", "/admin"],
        needs: Permission::Administer,
        is_of_use: |_| true,
    },
];
