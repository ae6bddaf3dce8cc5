//! Tests of decoding, through `decode` alone.

mod buffered;
#[cfg(feature = "csv")]
mod csv;
mod differential;
mod documents;
mod fields;
mod lines;
mod lists;
mod members;
mod mixed;
mod secrecy;
mod spellings;
#[cfg(feature = "toml")]
mod toml;
mod values;
#[cfg(feature = "yaml")]
mod yaml;

use serde::de::DeserializeOwned;

use super::{Failure, Format, Input, Payload, Selection, Shape, decode};

const MAX_BYTES: usize = 1 << 20;

/// Something stored, and the options that it is read with.
#[derive(Clone)]
struct Case {
    one: Option<Payload>,
    members: Vec<(String, Payload)>,
    selection: Selection,
}

fn payload(bytes: impl AsRef<[u8]>, shape: Shape) -> Payload {
    let bytes = bytes.as_ref().to_vec().into();
    Payload { bytes, shape }
}

fn shaped(bytes: impl AsRef<[u8]>, shape: Shape) -> Case {
    Case {
        one: Some(payload(bytes, shape)),
        ..members(&[])
    }
}

fn text(text: &str) -> Case {
    shaped(text, Shape::Text)
}

fn file(name: &str, bytes: impl AsRef<[u8]>) -> Case {
    shaped(bytes, Shape::document(name, None, None))
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The file with Unix's line ends, and as Windows, an old Mac and gzip save it.
fn as_saved(name: &str, clean: &str) -> Vec<Case> {
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    vec![
        file(name, clean),
        file(name, clean.trim_end()),
        file(name, clean.replace('\n', "\r")),
        file(&name.to_uppercase(), &windows),
        file(name, utf16(&windows, u16::to_le_bytes)),
        file(&format!("{name}.gz"), gzip(windows.as_bytes())),
    ]
}

fn members(members: &[(&str, &str)]) -> Case {
    let named = |(name, text): &(&str, &str)| (name.to_string(), payload(text, Shape::Text));
    Case {
        one: None,
        members: members.iter().map(named).collect(),
        selection: Selection::default(),
    }
}

impl Case {
    fn field(&self, field: &str) -> Self {
        let mut case = self.clone();
        case.selection.field = Some(field.into());
        case
    }

    fn format(&self, format: Format) -> Self {
        let mut case = self.clone();
        case.selection.format = Some(format);
        case
    }

    fn try_get<T: DeserializeOwned + 'static>(&self) -> Result<T, Failure> {
        let input = (self.one.as_ref()).map_or(Input::Members(&self.members), Input::One);
        decode(input, &self.selection, MAX_BYTES)
    }

    #[track_caller]
    fn get<T: DeserializeOwned + 'static>(&self) -> T {
        self.try_get().unwrap()
    }

    #[track_caller]
    fn failure<T: DeserializeOwned + 'static>(&self) -> Failure {
        self.try_get::<T>().err().expect("decoding should fail")
    }

    /// Asserts that decoding is `Invalid`, with a message that contains `words`.
    #[track_caller]
    fn refuses<T: DeserializeOwned + 'static>(&self, words: &str) {
        match self.failure::<T>() {
            Failure::Invalid(message) => assert!(message.contains(words), "{message}"),
            other => panic!("{other:?}"),
        }
    }
}
