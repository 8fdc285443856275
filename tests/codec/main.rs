//! The codecs, through the library and through `iccpack codec`. One module a codec.

mod bits;
mod delta;
mod hint;
mod rle;
mod support;
mod text;
mod url;
mod xml;
