//! Reading text however it was saved, and writing files whole or not at all.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use quick_xml::events::Event;

use crate::{Error, InputError, size_limits};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Text with `\n` line ends, and the name under which errors cite it.
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        Self::read_with(path, decode_legacy)
    }

    /// The same, with a decoder of the caller's for text that is not in Unicode.
    pub fn read_with(path: &Path, legacy: impl Fn(&[u8]) -> String) -> Result<Self, InputError> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
        let bytes = if is_stdin { read_limited(io::stdin().lock(), 0) } else { read_file(path) };
        let bytes =
            bytes.map_err(|cause| InputError::about(&name, format!("cannot be read: {cause}")))?;
        Self::decode_with(&name, bytes, legacy)
    }

    /// Undoes gzip, and any of the encodings and line ends that editors save.
    pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Self, InputError> {
        Self::decode_with(name, bytes, decode_legacy)
    }

    fn decode_with(
        name: &str,
        mut bytes: Vec<u8>,
        legacy: impl Fn(&[u8]) -> String,
    ) -> Result<Self, InputError> {
        if bytes.starts_with(&GZIP_MAGIC) {
            bytes = read_limited(flate2::read::MultiGzDecoder::new(&bytes[..]), 0)
                .map_err(|cause| InputError::about(name, format!("cannot be unzipped: {cause}")))?;
        }
        let text = match utf16_order(&bytes) {
            Some(encoding) => encoding.decode(&bytes).0.into_owned(),
            None => String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes())),
        };
        if text.contains('\0') {
            return Err(InputError::about(name, "is not text in UTF-8, UTF-16 or Latin-1"));
        }
        Ok(Self { name: name.into(), text: without_editor_marks(text) })
    }

    pub fn error_at(&self, offset: usize, message: impl std::fmt::Display) -> InputError {
        InputError::at(&self.name, &self.text, offset, message)
    }

    pub fn error(&self, message: impl std::fmt::Display) -> InputError {
        InputError::about(&self.name, message)
    }
}

/// The byte order of UTF-16 text: from its mark, or else from where ASCII leaves its zeros.
fn utf16_order(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn without_editor_marks(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // Joined files have byte-order marks in the middle, and DOS ends a file with Ctrl-Z.
    if !text.is_ascii() {
        text = text.replace(['\u{feff}', '\u{200b}'], "");
    }
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text
}

/// Text that is not UTF-8: in the encoding that an XML declaration names, or else Latin-1.
fn decode_legacy(bytes: &[u8]) -> String {
    // A declaration of Unicode is plainly wrong here.
    let declared = declared_encoding(bytes).filter(|own| own.output_encoding() != UTF_8);
    declared.unwrap_or(WINDOWS_1252).decode(bytes).0.into_owned()
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let text = String::from_utf8_lossy(bytes);
    let Ok(Event::Decl(declaration)) = quick_xml::Reader::from_str(&text).read_event() else {
        return None;
    };
    Encoding::for_label(declaration.encoding()?.ok()?.as_bytes())
}

fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    read_limited(file, size)
}

fn read_limited(reader: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let too_large = || {
        io::Error::other(format!("it is over the limit of {} MiB", size_limits::FILE_BYTES >> 20))
    };
    if expected > size_limits::FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(expected as usize + 1);
    let size = reader.take(size_limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if size as u64 > size_limits::FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// `model.tts` for `model.tts.gz`.
pub fn without_gz(path: &Path) -> PathBuf {
    let zipped = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    if zipped { path.with_extension("") } else { path.to_owned() }
}

/// The fields that open a JSON file of ours. They are read first, so that a file from a later
/// release is refused for its version and not for its content.
#[derive(serde::Deserialize)]
pub struct Header {
    format: String,
    version: u64,
}

impl Header {
    pub fn expect(&self, format: &str, version: u64) -> Result<(), String> {
        if self.format != format {
            return Err(format!("is not in the format `{format}`"));
        }
        if self.version != version {
            return Err(format!(
                "has version {}, and this release reads version {version}",
                self.version
            ));
        }
        Ok(())
    }
}

/// Writes `path` by way of a temporary file, so that a failure leaves what was there before.
pub fn write_whole(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let write = || {
        let existing = path.metadata().ok();
        // Renaming would replace a device or a pipe instead of writing to it.
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return File::create(path)?.write_all(contents.as_ref());
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let mode = existing.map_or(PermissionsExt::from_mode(0o666), |found| found.permissions());
        let mut file = tempfile::Builder::new()
            .permissions(mode)
            .tempfile_in(folder.unwrap_or(".".as_ref()))?;
        file.as_file_mut().write_all(contents.as_ref())?;
        file.persist(&path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(Error::writing(path))
}

pub fn create_folder(path: &Path) -> Result<(), Error> {
    std::fs::create_dir_all(path).map_err(Error::writing(path))
}
