//! A second person's approval or rejection of one revision.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
    },
    base::{
        error::{Error, Result},
        text::Prose,
    },
    stored::{
        records::{Approver, Review},
        session::Session,
        status::Status,
    },
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewReview {
    /// The revision that the reviewer looked at.
    pub revision: i32,
    pub approved: bool,
    pub comment: Prose,
}

impl Archive {
    /// Call it through `service::rejudge::review`, which first checks an old pass.
    pub async fn review(
        &self,
        caller: &Caller,
        session_id: Uuid,
        new: NewReview,
    ) -> Result<Review> {
        caller.require(Permission::Review)?;
        let session = self.session(caller, session_id, Some(new.revision)).await?;
        if new.approved {
            caller.require_confirmed()?;
        }
        if self.needs_another_reviewer(caller, &session).await? {
            let message = "you submitted or revised this session, so someone else must review it";
            return Err(Error::Forbidden(message.into()));
        }
        let warnings = self.former_limits(&session).await?;
        let mut write = self.write(caller, session.lab_id).await?;
        let current = write.require_current(session_id, new.revision).await?;
        if current.status() == Status::Voided {
            return Err(Error::conflict("", "a voided session cannot be reviewed"));
        }
        if new.approved {
            current.require_fit_for_approval()?;
        }
        let review = write.add_review(&session, &new, warnings).await?;
        write.commit().await?;
        Ok(review)
    }

    /// The caller is an author of the session, in a lab that does not allow self-approval.
    pub async fn needs_another_reviewer(&self, caller: &Caller, session: &Session) -> Result<bool> {
        let profile = self.lab_profile(caller, session.lab_id).await?;
        Ok(!profile.allows_self_approval && self.is_author(caller.person_id(), session).await?)
    }

    /// A user and their tokens are one person. Whoever ordered a remedy is an author only of the
    /// revision that it made, since they chose none of the session's content.
    async fn is_author(&self, person_id: Option<Uuid>, session: &Session) -> Result<bool> {
        let is_author = sqlx::query_scalar!(
            r#"select exists (
                   select from revisions r
                   left join token_terms token on token.id = r.author_id
                   where r.session_id = $1 and r.number <= $3
                     and coalesce(token.owner_id, r.author_id) = $2
                     and (r.kind <> 'recalculated' or r.number = $3)) as "found!""#,
            session.id,
            person_id,
            session.revision
        )
        .fetch_one(&self.pool)
        .await?;
        Ok(is_author)
    }

    pub async fn approver(&self, session: &Session, review: &Review) -> Result<Approver> {
        let person = sqlx::query!(
            r#"select coalesce(token.owner_id, v.reviewer_id) as id, owner.name as "token_owner?"
               from reviews v
               left join token_terms token on token.id = v.reviewer_id
               left join users owner on owner.id = token.owner_id
               where v.id = $1"#,
            review.id
        )
        .fetch_one(&self.pool)
        .await?;
        Ok(Approver {
            token_owner: person.token_owner,
            is_author: self.is_author(person.id, session).await?,
        })
    }

    /// Newest first; the first stands.
    pub async fn reviews(&self, session: &Session) -> Result<Vec<Review>> {
        let reviews = sqlx::query_as!(
            Review,
            "select id, approved, comment, content_sha256, reviewer, created_at,
                    null::text[] as warnings
             from reviews
             where revision_id = $1
             order by number desc",
            session.revision_id
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(reviews)
    }
}

impl Write<'_> {
    async fn add_review(
        &mut self,
        session: &Session,
        new: &NewReview,
        warnings: Vec<String>,
    ) -> Result<Review> {
        let id = Uuid::now_v7();
        let content_sha256 = Subject::Revision
            .digest(self.sql(), session.revision_id)
            .await?;
        let review = sqlx::query_as!(
            Review,
            "insert into reviews (id, lab_id, revision_id, number, approved, comment,
                                  content_sha256, reviewer_id, reviewer)
             select $1, $2, $3, count(*) + 1, $4, $5, $6, $7, $8
             from reviews
             where revision_id = $3
             returning id, approved, comment, content_sha256, reviewer, created_at,
                       $9::text[] as warnings",
            id,
            session.lab_id,
            session.revision_id,
            new.approved,
            &*new.comment,
            content_sha256,
            self.caller.id,
            self.caller.name,
            &warnings
        )
        .fetch_one(self.sql())
        .await?;
        sqlx::query!("call index_session($1)", session.id)
            .execute(self.sql())
            .await?;

        let action = if new.approved {
            "review.approved"
        } else {
            "review.rejected"
        };
        let mut summary = format!(
            "{} {}, revision {}: {}",
            session.product, session.serial, new.revision, new.comment
        );
        summary.extend(warnings.iter().map(|warning| format!(" ({warning})")));
        self.record(action, Subject::Review, id, summary).await?;
        Ok(review)
    }
}
