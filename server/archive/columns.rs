//! The Rust types that queries read their columns as.

use sqlx::{
    Decode, Postgres, Type,
    error::BoxDynError,
    postgres::{PgTypeInfo, PgValueRef},
    types::Json,
};

use crate::{
    archive::jobs::JobKind,
    conformity::decision::{Decision, Outlook},
    evaluation::summary::Summary,
    stored::{
        details::Details,
        status::{ReviewState, RevisionKind},
        summary,
    },
};

/// Lets a query read a text column as one of these enums. An unknown name is an error.
macro_rules! read_from_text {
    ($($name:ty),+) => {$(
        impl Type<Postgres> for $name {
            fn type_info() -> PgTypeInfo {
                <&str as Type<Postgres>>::type_info()
            }
        }

        impl Decode<'_, Postgres> for $name {
            fn decode(value: PgValueRef<'_>) -> Result<Self, BoxDynError> {
                Ok(value.as_str()?.parse::<Self>()?)
            }
        }
    )+};
}

read_from_text!(Decision, JobKind, Outlook, ReviewState, RevisionKind);

impl From<Json<Details>> for Details {
    fn from(details: Json<Details>) -> Self {
        details.0
    }
}

impl Type<Postgres> for Summary {
    fn type_info() -> PgTypeInfo {
        PgTypeInfo::with_name("json")
    }
}

impl Decode<'_, Postgres> for Summary {
    fn decode(value: PgValueRef<'_>) -> Result<Self, BoxDynError> {
        Ok(summary::decode(value.as_str()?)?)
    }
}
