//! Scenes and loads made in code: the gallery, the showcase, the pillars, the hotel, the city, the fountain and scattered lights.

pub(super) mod city;
mod fountain;
mod gallery;
pub(super) mod generate;
mod hotel;
mod showcase;
