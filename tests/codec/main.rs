//! The codecs, through the library and through `iccpack codec`. One module a codec.

mod delta;
mod hint;
mod rle;
mod support;
