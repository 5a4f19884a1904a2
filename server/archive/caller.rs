//! Who is asking, and what they may do.

use chrono::{DateTime, Utc};
use uuid::Uuid;

use crate::{
    archive::Archive,
    base::{
        error::{Error, Result},
        fault::Fault,
        text::named_enum,
    },
};

named_enum! {
    Role {
        Agent = "agent",
        Viewer = "viewer",
        Engineer = "engineer",
        Reviewer = "reviewer",
        Admin = "admin",
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Permission {
    /// Labs, cells, plans and equipment: what a submission refers to.
    ReadSetup,
    Push,
    Read,
    Engineer,
    Review,
    Administer,
}

impl Role {
    pub(super) fn allows(self, permission: Permission) -> bool {
        match permission {
            Permission::ReadSetup => true,
            Permission::Push => self != Self::Viewer,
            Permission::Read => self != Self::Agent,
            Permission::Engineer => self >= Self::Engineer,
            Permission::Review => self >= Self::Reviewer,
            Permission::Administer => self == Self::Admin,
        }
    }

    /// The role that may do just what both may. An agent only writes and a viewer only reads, so
    /// those two have none in common.
    pub(super) fn shared_with(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Agent, Self::Viewer) | (Self::Viewer, Self::Agent) => None,
            _ => Some(self.min(other)),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Caller {
    /// The user's or token's id; none for the command line.
    pub id: Option<Uuid>,
    /// As the audit trail shows it.
    pub name: String,
    pub role: Role,
    pub all_labs: bool,
    pub(super) labs: Vec<Uuid>,
    /// The user who is signed in, or who owns the token.
    pub(super) user_id: Option<Uuid>,
    /// When the token expires.
    pub(super) expires_at: Option<DateTime<Utc>>,
    /// Only for someone who is signed in with a browser.
    pub sign_in: Option<SignIn>,
}

#[derive(Clone, Copy, Debug)]
pub struct SignIn {
    pub user_id: Uuid,
    /// Through the organisation's provider, not with a password.
    pub is_single_sign_on: bool,
    pub has_second_factor: bool,
    /// A lab requires one. Until it is set up, the user reaches no lab.
    pub lacks_second_factor: bool,
    /// The role that the user has once they have a second factor.
    pub granted_role: Role,
    /// The person has just given their credentials again.
    pub is_confirmed: bool,
}

impl Caller {
    pub fn may(&self, permission: Permission) -> bool {
        self.role.allows(permission)
    }

    /// Refuses early, before any work is done for a caller who may not ask for it.
    pub fn require(&self, permission: Permission) -> Result {
        if self.may(permission) {
            return Ok(());
        }
        let allowed: Vec<&str> = Role::ALL
            .iter()
            .filter(|role| role.allows(permission))
            .map(|role| role.name())
            .collect();
        Err(Error::Forbidden(format!(
            "the role {} may not do this; these may: {}",
            self.role,
            allowed.join(", ")
        )))
    }

    /// A browser that was left signed in must not be able to approve in its user's name.
    pub fn require_confirmed(&self) -> Result {
        if self.sign_in.is_some_and(|sign_in| !sign_in.is_confirmed) {
            return Err(Error::Forbidden("confirm who you are first".into()));
        }
        Ok(())
    }

    pub fn require_browser(&self) -> Result<SignIn> {
        self.sign_in.ok_or_else(|| {
            Error::Forbidden("this is for a person who is signed in, not for a token".into())
        })
    }

    pub fn require_site_admin(&self) -> Result {
        self.require(Permission::Administer)?;
        if !self.all_labs {
            let message = "only an admin of all labs may do this";
            return Err(Error::Forbidden(message.into()));
        }
        Ok(())
    }

    /// The labs in which the caller has the permission. This is the only way to the list, so that
    /// no query can have its scope without the role being checked.
    pub fn labs(&self, permission: Permission) -> Result<&[Uuid]> {
        self.require(permission)?;
        Ok(&self.labs)
    }

    /// The same, narrowed by a filter.
    pub fn labs_among(&self, permission: Permission, only: Option<Uuid>) -> Result<Vec<Uuid>> {
        let mut labs = self.labs(permission)?.to_vec();
        labs.retain(|&lab| only.is_none_or(|only| only == lab));
        Ok(labs)
    }

    /// The lab that a new record goes to.
    pub fn lab_for(&self, permission: Permission, stated: Option<Uuid>) -> Result<Uuid> {
        match (self.labs(permission)?, stated) {
            (labs, Some(lab)) if labs.contains(&lab) => Ok(lab),
            (_, Some(_)) => Err(Error::NotFound("lab")),
            (&[only], None) => Ok(only),
            (_, None) => {
                let message = "is required unless you belong to exactly one lab";
                Err(Fault::new("lab_id", message).into())
            }
        }
    }

    /// The same for a user and for all of their tokens. A token without an owner stands for itself.
    pub fn person_id(&self) -> Option<Uuid> {
        self.user_id.or(self.id)
    }

    /// The engineer whose order the server is carrying out in the background.
    pub fn on_behalf_of(id: Option<Uuid>, name: &str, lab_id: Uuid) -> Self {
        Self {
            id,
            role: Role::Engineer,
            labs: vec![lab_id],
            ..Self::anonymous(name)
        }
    }

    /// The server itself, at work for one lab.
    pub fn server(lab_id: Uuid) -> Self {
        Self::on_behalf_of(None, "server", lab_id)
    }

    /// Someone who is not signed in, named only for the audit trail.
    pub(super) fn anonymous(name: &str) -> Self {
        Self {
            id: None,
            name: name.into(),
            role: Role::Agent,
            all_labs: false,
            labs: Vec::new(),
            user_id: None,
            expires_at: None,
            sign_in: None,
        }
    }
}

impl Archive {
    /// Whoever can run commands against the database holds every right already.
    pub async fn operator(&self, name: &str) -> Result<Caller> {
        let labs = sqlx::query_scalar!("select id from labs")
            .fetch_all(&self.pool)
            .await?;
        Ok(Caller {
            role: Role::Admin,
            all_labs: true,
            labs,
            ..Caller::anonymous(name)
        })
    }
}
