//! Photographs and documents that belong to a session.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::text::{Label, named_enum};

pub const MAX_ATTACHMENTS: usize = 20;

named_enum! {
    AttachmentKind { Jpeg = "jpeg", Png = "png", Pdf = "pdf" }
}

/// A stored file whose content has been checked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Attachment {
    pub file_id: Uuid,
    pub caption: Label,
    /// The kind of file, detected from its content and not from its name.
    pub kind: AttachmentKind,
    pub sha256: String,
}

impl Attachment {
    pub fn is_picture(&self) -> bool {
        self.kind != AttachmentKind::Pdf
    }
}
