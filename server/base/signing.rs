//! Ed25519 signatures, with a key that is kept outside the database.

use ed25519_dalek::{Signer, SigningKey, VerifyingKey};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub struct Key(SigningKey);

/// A signature and its public key, both in hexadecimal.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Signature {
    pub public_key: String,
    pub signature: String,
}

fn from_hex<const N: usize>(text: &str) -> Option<[u8; N]> {
    hex::decode(text.trim()).ok()?.try_into().ok()
}

impl Key {
    /// From its seed of 64 hexadecimal digits.
    pub fn from_hex(seed: &str) -> Option<Self> {
        from_hex(seed).map(|seed| Self(SigningKey::from_bytes(&seed)))
    }

    pub fn public(&self) -> String {
        hex::encode(self.0.verifying_key().as_bytes())
    }

    pub fn sign(&self, message: &[u8]) -> Signature {
        Signature {
            public_key: self.public(),
            signature: hex::encode(self.0.sign(message).to_bytes()),
        }
    }
}

impl Signature {
    /// False also where the key or the signature is malformed.
    pub fn holds_for(&self, message: &[u8]) -> bool {
        let Some(key) = from_hex(&self.public_key) else {
            return false;
        };
        let Some(signature) = from_hex(&self.signature) else {
            return false;
        };
        let signature = ed25519_dalek::Signature::from_bytes(&signature);
        VerifyingKey::from_bytes(&key)
            .is_ok_and(|key| key.verify_strict(message, &signature).is_ok())
    }
}
