//! The codecs, through the library and through `iccpack codec`. One module a codec.

mod rle;
mod support;
