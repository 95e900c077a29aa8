//! Scenes and loads made in code: the gallery, the showcase, the pillars, the hotel, the city and scattered lights.

pub(super) mod city;
mod gallery;
pub(super) mod generate;
mod hotel;
mod showcase;
