//! Users, tokens and labs.

use super::prelude::*;
use crate::{
    archive::{
        access::{tokens::Token, users::User},
        caller::Role,
        set_up::labs::Lab,
    },
    base::text,
    model::profile::LabProfile,
};

pub fn routes() -> Routes {
    Routes::new()
        .route("/admin/users", get(users))
        .route("/admin/users/{id}", get(user))
        .route("/admin/tokens", get(tokens))
        .route("/admin/labs", get(labs))
        .route("/admin/labs/{id}", get(lab))
}

async fn administered_labs(archive: &Archive, visitor: &Visitor) -> Result<Vec<Lab>> {
    visitor.caller.labs(Permission::Administer)?;
    visible_labs(archive, &visitor.caller).await
}

impl Role {
    fn in_words(self) -> &'static str {
        match self {
            Self::Agent => "pushes sessions, and sees no results",
            Self::Viewer => "reads everything in their labs",
            Self::Engineer => "also uploads, amends and calibrates",
            Self::Reviewer => "also approves and issues reports",
            Self::Admin => "also manages users and tokens",
        }
    }
}

#[derive(Template)]
#[template(path = "admin/users.html")]
struct UsersPage {
    visitor: Visitor,
    labs: Vec<Lab>,
    users: Vec<User>,
}

impl UsersPage {
    fn labs_of(&self, user: &User) -> String {
        if user.all_labs {
            return "All labs".into();
        }
        let granted = self
            .labs
            .iter()
            .filter(|lab| user.lab_ids.contains(&lab.id));
        let own = granted.map(|lab| lab.name.as_str());
        let names = text::listed(own.chain(user.read_only.then_some("another lab")));
        if names.is_empty() {
            "None".into()
        } else {
            names
        }
    }
}

async fn users(archive: Archive, visitor: Visitor) -> Rendered {
    let users = archive
        .users(&visitor.caller, &Listing::everything())
        .await?
        .items;
    render(UsersPage {
        labs: administered_labs(&archive, &visitor).await?,
        visitor,
        users,
    })
}

#[derive(Template)]
#[template(path = "admin/user.html")]
struct UserPage {
    visitor: Visitor,
    labs: Vec<Lab>,
    user: User,
}

async fn user(archive: Archive, visitor: Visitor, Id(id): Id) -> Rendered {
    let user = archive.user(&visitor.caller, id).await?;
    render(UserPage {
        labs: administered_labs(&archive, &visitor).await?,
        visitor,
        user,
    })
}

#[derive(Template)]
#[template(path = "admin/tokens.html")]
struct TokensPage {
    visitor: Visitor,
    labs: Vec<Lab>,
    tokens: Vec<Token>,
    /// The others who can own a token.
    users: Vec<User>,
}

async fn tokens(archive: Archive, visitor: Visitor) -> Rendered {
    let mut tokens = archive
        .tokens(&visitor.caller, &Listing::everything())
        .await?
        .items;
    tokens.sort_by_key(|token| token.revoked_at.is_some());
    let everything = Listing::everything();
    let mut users = archive.users(&visitor.caller, &everything).await?.items;
    users.retain(|user| {
        user.active && !user.read_only && Some(user.id) != visitor.caller.person_id()
    });
    render(TokensPage {
        users,
        labs: administered_labs(&archive, &visitor).await?,
        visitor,
        tokens,
    })
}

#[derive(Template)]
#[template(path = "admin/labs.html")]
struct LabsPage {
    visitor: Visitor,
    labs: Vec<Lab>,
}

async fn labs(archive: Archive, visitor: Visitor) -> Rendered {
    render(LabsPage {
        labs: administered_labs(&archive, &visitor).await?,
        visitor,
    })
}

#[derive(Template)]
#[template(path = "admin/lab.html")]
struct LabPage {
    visitor: Visitor,
    lab: Lab,
    profile: LabProfile,
}

async fn lab(archive: Archive, visitor: Visitor, Id(id): Id) -> Rendered {
    let caller = &visitor.caller;
    caller.require(Permission::Administer)?;
    render(LabPage {
        lab: archive.lab(caller, id).await?,
        profile: archive.lab_profile(caller, id).await?,
        visitor,
    })
}
