//! Scenes and loads made in code: the gallery, the showcase, the pillars, the hotel, the city, the fountain, the boulders
//! and scattered lights.

mod boulders;
pub(super) mod city;
mod fountain;
mod gallery;
pub(super) mod generate;
mod hotel;
mod showcase;
