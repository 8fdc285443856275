//! Lists the profiles, each by the most prominent image that it describes.

use std::collections::{BTreeMap, BTreeSet};

use super::boxes::BoxField;
use super::items::{Item, Meta};
use super::offsets::ProfileBox;
use super::properties::{Auxiliary, Property, Value};
use super::tracks::Movie;
use crate::container::ProfileRole;

/// From the most prominent to the least.
const ROLES: [ProfileRole; 5] = [
    ProfileRole::Picture,
    ProfileRole::Thumbnail,
    ProfileRole::Page,
    ProfileRole::GainMap,
    ProfileRole::Auxiliary,
];

pub(super) struct Listed {
    pub role: ProfileRole,
    pub channels: Option<u8>,
    /// Of the whole `colr` box.
    pub stored_len: u64,
    pub location: ProfileBox,
}

impl Listed {
    fn new(
        property: &Property,
        around: &[BoxField],
        (role, channels): (ProfileRole, Option<u8>),
    ) -> Option<Self> {
        let Value::Profile(profile) = property.value.clone() else {
            return None;
        };
        let sizes = around.iter().copied().chain(property.header.size).collect();
        Some(Self {
            role,
            channels,
            stored_len: profile.end - property.header.start,
            location: ProfileBox { profile, sizes },
        })
    }
}

pub(super) fn of_items(meta: &Meta) -> Vec<Listed> {
    let mut users = vec![None; meta.properties.len()];
    let (starts, mut seen) = (whole_images(meta), BTreeSet::new());
    for role in ROLES {
        let mut waiting = Vec::from_iter(
            starts
                .iter()
                .filter(|(_, own)| **own == role)
                .map(|(&id, _)| id),
        );
        // Tiles have the role of their grid.
        while let Some(id) = waiting.pop() {
            let Some(item) = meta.items.get(&id).filter(|_| seen.insert(id)) else {
                continue;
            };
            let channels = meta.attributes(item).channels;
            for &index in &item.properties {
                users[index].get_or_insert((role, channels));
            }
            if item.kind != *b"tmap" {
                waiting.extend(item.referred(b"dimg"));
            }
        }
    }
    let unused = (ProfileRole::Auxiliary, None);
    let properties = meta.properties.iter().zip(users);
    Vec::from_iter(
        properties.filter_map(|(property, user)| {
            Listed::new(property, &meta.sizes, user.unwrap_or(unused))
        }),
    )
}

/// The role of each item that is not just a part of another.
fn whole_images(meta: &Meta) -> BTreeMap<u32, ProfileRole> {
    let derived = meta.items.values().filter(|item| item.kind != *b"tmap");
    let parts = BTreeSet::from_iter(derived.flat_map(|item| item.referred(b"dimg")));
    let wholes = meta.items.iter().filter(|(id, _)| !parts.contains(id));
    let mut roles = BTreeMap::from_iter(wholes.map(|(&id, item)| (id, own_role(meta, item))));
    // A `tmap` item is made from a base image and a gain map, in that order.
    let tone_maps = meta.items.values().filter(|item| item.kind == *b"tmap");
    let gain_maps = tone_maps.filter_map(|item| item.referred(b"dimg").nth(1));
    roles.extend(gain_maps.map(|id| (id, ProfileRole::GainMap)));
    roles.extend(meta.main_id().map(|id| (id, ProfileRole::Picture)));
    roles
}

fn own_role(meta: &Meta, item: &Item) -> ProfileRole {
    let refers = |kind| item.referred(kind).next().is_some();
    match meta.own_attributes(item).auxiliary {
        _ if item.kind == *b"tmap" => ProfileRole::GainMap,
        Some(Auxiliary::GainMap) => ProfileRole::GainMap,
        Some(_) => ProfileRole::Auxiliary,
        None if refers(b"auxl") => ProfileRole::Auxiliary,
        None if refers(b"thmb") => ProfileRole::Thumbnail,
        None => ProfileRole::Page,
    }
}

pub(super) fn of_tracks(movie: &Movie) -> Vec<Listed> {
    let (mut listed, main) = (Vec::new(), movie.main());
    for track in &movie.tracks {
        let role = match track {
            _ if track.is_auxiliary => ProfileRole::Auxiliary,
            _ if track.is_thumbnail => ProfileRole::Thumbnail,
            _ if main.is_some_and(|main| std::ptr::eq(main, track)) => ProfileRole::Picture,
            _ => ProfileRole::Page,
        };
        for entry in &track.entries {
            let user = (role, entry.attributes().channels);
            let properties = entry.properties.iter();
            listed.extend(
                properties.filter_map(|property| Listed::new(property, &entry.sizes, user)),
            );
        }
    }
    listed
}
