//! The codecs, through the library and through `iccpack codec`. One module a codec.

mod bits;
mod delta;
#[cfg(feature = "cli")]
mod files;
mod hint;
mod rle;
mod support;
mod text;
mod url;
mod xml;
mod xml_documents;
mod xml_strict;
