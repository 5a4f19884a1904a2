//! Tokens and password links, for an operator who has no browser or no account.

use std::process::ExitCode;

use anyhow::Context;
use clap::{Args, Subcommand};
use uuid::Uuid;

use super::ArchiveArgs;
use crate::{
    archive::{
        Archive,
        access::tokens::{NewToken, Token},
        caller::{Caller, Role},
        paging::Listing,
        set_up::labs::NewLab,
    },
    base::{
        console::say,
        error::Error,
        text::{Day, Label, utc},
    },
};

#[derive(Subcommand)]
pub enum TokenCommand {
    /// Create a token and print it; it cannot be shown again
    Create {
        #[command(flatten)]
        token: TokenArgs,
        #[command(flatten)]
        place: ArchiveArgs,
    },
    /// List tokens with their last use, owner and expiry
    List(ArchiveArgs),
    /// Revoke a token
    Revoke {
        /// As `token list` shows it
        id: Uuid,
        #[command(flatten)]
        place: ArchiveArgs,
    },
}

#[derive(Args)]
pub struct TokenArgs {
    /// The lab's name, in any spelling; it is created if it is new
    #[arg(long, value_name = "NAME", required_unless_present = "all_labs")]
    lab: Option<Label>,
    /// Let the token reach every lab
    #[arg(long, conflicts_with = "lab")]
    all_labs: bool,
    /// agent, viewer, engineer, reviewer or admin
    #[arg(long)]
    role: Role,
    /// What will use the token, as the audit trail shows it [default: the role]
    #[arg(long)]
    name: Option<Label>,
    /// The user whom the token acts as; it can never do more than they can
    #[arg(long, value_name = "LOGIN")]
    owner: Option<String>,
    /// The last day on which it works, in UTC, such as 2027-06-30
    #[arg(long, value_name = "DAY", value_parser = |text: &str| Day::try_from(text.to_string()))]
    valid_until: Option<Day>,
}

impl TokenCommand {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Create { token, place } => {
                place
                    .with_archive(async |archive, operator| token.create(archive, operator).await)
                    .await?;
            }
            Self::List(place) => place.with_archive(list_tokens).await?,
            Self::Revoke { id, place } => {
                place
                    .with_archive(async |archive, operator| {
                        Ok(archive.revoke_token(operator, id).await?)
                    })
                    .await?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl TokenArgs {
    async fn create(self, archive: &Archive, operator: &Caller) -> anyhow::Result<()> {
        let name = match self.name {
            Some(name) => name,
            None => self.role.name().parse().map_err(anyhow::Error::msg)?,
        };
        let owner_id = match self.owner {
            Some(login) => Some(user_with_login(archive, operator, login).await?),
            None => None,
        };
        let mut new = NewToken {
            name,
            role: self.role,
            lab_id: None,
            all_labs: self.all_labs,
            owner_id,
            valid_until: self.valid_until,
        };
        if let Some(name) = self.lab {
            new.lab_id = Some(lab_for(archive, operator, &new, name).await?);
        }
        // The lab may be newer than the operator's list of labs.
        let operator = archive.operator(&operator.name).await?;
        say!("{}", archive.create_token(&operator, new).await?.token);
        Ok(())
    }
}

async fn list_tokens(archive: &Archive, operator: &Caller) -> anyhow::Result<()> {
    for token in archive
        .tokens(operator, &Listing::everything())
        .await?
        .items
    {
        let expiry = match token.expires_at {
            Some(time) => format!("until {}", utc(time)),
            None => "no expiry".into(),
        };
        say!(
            "{}\t{}\t{}\t{}\t{}\t{}\t{expiry}",
            token.id,
            token.lab.as_deref().unwrap_or("all labs"),
            token.role,
            token.name,
            state_of(&token),
            token.owner.as_deref().unwrap_or("no owner")
        );
    }
    Ok(())
}

fn state_of(token: &Token) -> String {
    match token.last_used_at {
        _ if token.revoked_at.is_some() => "revoked".into(),
        _ if token.has_expired() => "expired".into(),
        Some(time) => format!("used {}", utc(time)),
        None => "never used".into(),
    }
}

/// A lab cannot be deleted, so a new one is made only for a token that will be created.
async fn lab_for(
    archive: &Archive,
    operator: &Caller,
    token: &NewToken,
    name: Label,
) -> anyhow::Result<Uuid> {
    let listing = Listing {
        name: Some(name.to_string()),
        ..Listing::default()
    };
    if let Some(lab) = archive.labs(operator, &listing).await?.items.first() {
        return Ok(lab.id);
    }
    archive.check_token_of_new_lab(operator, token).await?;
    match archive.create_lab(operator, NewLab { name }).await {
        // Another command has made it meanwhile.
        Err(Error::Conflict(_)) => {}
        created => return Ok(created?.id),
    }
    let operator = archive.operator(&operator.name).await?;
    let labs = archive.labs(&operator, &listing).await?.items;
    Ok(labs.first().context("the lab cannot be found")?.id)
}

async fn user_with_login(
    archive: &Archive,
    operator: &Caller,
    login: String,
) -> anyhow::Result<Uuid> {
    let listing = Listing {
        name: Some(login),
        ..Listing::default()
    };
    let users = archive.users(operator, &listing).await?.items;
    Ok(users.first().context("no user has this login")?.id)
}

#[derive(Args)]
pub struct PasswordLink {
    login: String,
    /// Also remove the user's second factor, if they have lost it
    #[arg(long)]
    reset_second_factor: bool,
    #[command(flatten)]
    place: ArchiveArgs,
}

impl PasswordLink {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        let invitation = self
            .place
            .with_archive(async |archive, operator| {
                let id = user_with_login(archive, operator, self.login).await?;
                if self.reset_second_factor {
                    archive.reset_second_factor(operator, id).await?;
                }
                Ok(archive.invite(operator, id).await?)
            })
            .await?;
        say!(
            "Open this path on the server, once: {}",
            invitation.password_link
        );
        Ok(ExitCode::SUCCESS)
    }
}
