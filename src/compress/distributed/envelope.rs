//! How plans, parts and tasks begin: with a signature, and with the release that made them.
//!
//! Another release might code a chunk to other bytes, so the processes of one job must all be of the same.

use crate::store::section;
use crate::wire::{ByteReader, Wire, require};
use crate::{Error, Result};

const RELEASE: &str = env!("CARGO_PKG_VERSION");
const RELEASE_TAG: u8 = b'R';
const BODY_TAG: u8 = b'B';

#[derive(Clone, Copy)]
pub(super) struct Envelope {
    signature: &'static [u8; 8],
    noun: &'static str,
}

pub(super) const PLAN: Envelope = Envelope { signature: b"\x89WSPLAN\n", noun: "a plan" };
pub(super) const PART: Envelope = Envelope { signature: b"\x89WSPART\n", noun: "a part" };
pub(super) const TASK: Envelope = Envelope { signature: b"\x89WSTASK\n", noun: "a task" };
pub(super) const ANSWER: Envelope = Envelope { signature: b"\x89WSDONE\n", noun: "the answer to a task" };

impl Envelope {
    pub fn seal(self, body: &[u8]) -> Vec<u8> {
        [self.signature.as_slice(), &section::seal(RELEASE_TAG, RELEASE.as_bytes()), &section::seal(BODY_TAG, body)]
            .concat()
    }

    /// Takes what was sealed from the front of `bytes`, and gives its checked body.
    pub fn open<'a>(self, bytes: &mut ByteReader<'a>) -> Result<ByteReader<'a>> {
        if bytes.take(self.signature.len()).ok() != Some(self.signature) {
            return Err(Error::Input(format!("it is not {}", self.noun)));
        }
        let release = section::expect(RELEASE_TAG, bytes)?.0;
        if release != RELEASE.as_bytes() {
            return Err(Error::Unsuitable(format!(
                "it is from release {}, and this is {RELEASE}: all steps of a job need the same release",
                release.escape_ascii()
            )));
        }
        section::expect(BODY_TAG, bytes)
    }

    /// The value that was sealed, with nothing after it.
    pub fn unseal<T: Wire>(self, bytes: &[u8]) -> Result<T> {
        let mut bytes = ByteReader(bytes);
        let body = self.open(&mut bytes)?;
        require(bytes.0.is_empty(), "it goes on after its end")?;
        T::from_wire(body)
    }
}
