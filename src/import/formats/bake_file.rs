//! A bake's one file: a mark, the format's number, a CRC-32 of the rest, a table of contents in JSON after its length,
//! and then the arrays that it counts. Numbers are little-endian.

use std::{fs, io::Write, path::Path};

use bytemuck::Pod;
use glam::{Vec2, Vec3, Vec4};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Result,
    import::base::{Fault, Parsed, require, source::read_bytes},
    scene::{
        Bake, Bounds, Lightmap, MAX_IMAGE_SIDE, MAX_PROBES, ProbeVolume, Role, Walls,
        baked::bake::{BakedInstance, SavedProbe},
    },
};

const NAME: &str = "lighting.bake";
const MARK: &[u8; 8] = b"LLBAKE\r\n";

/// The version that this release writes, and the newest that it reads.
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Contents {
    atlas_size: [u32; 2],
    texel_words: u32,
    scale: f32,
    corner_counts: Vec<u32>,
    instances: Vec<InstanceEntry>,
    lights: Vec<(u64, Role)>,
    volume_bounds: [Vec3; 2],
    cells: [u32; 3],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rooms: Vec<[Vec3; 2]>,
    probes: Vec<ProbeEntry>,
    sky: u64,
}

#[derive(Serialize, Deserialize)]
struct InstanceEntry {
    key: u64,
    look: u64,
    attributes: Option<u64>,
    charts: Option<usize>,
    vertices: u32,
    sides: u8,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_coarse: bool,
}

#[derive(Serialize, Deserialize)]
struct ProbeEntry {
    key: u64,
    size: u32,
    pre_exposure: f32,
}

impl Bake {
    /// Writes it into a folder, which is made if need be. Any bake there is replaced whole or not at all.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let (folder, path) = (folder.as_ref(), folder.as_ref().join(NAME));
        let write = || -> Parsed<()> {
            let body = self.body()?;
            fs::create_dir_all(folder)?;
            let mut builder = tempfile::Builder::new();
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
            let mut file = builder.prefix(".lightloop").tempfile_in(folder)?;
            let parts: [&[u8]; 4] = [MARK, &FORMAT.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body];
            parts.into_iter().try_for_each(|part| file.write_all(part))?;
            file.as_file().sync_all()?;
            Ok(file.persist(&path).map(drop)?)
        };
        write().map_err(|Fault(cause)| Error::file(&path, format!("cannot write it: {cause}")))
    }

    /// Reads the bake in a folder.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self> {
        let (folder, path) = (folder.as_ref(), folder.as_ref().join(NAME));
        if !path.exists() {
            return Err(Error::file(folder, format!("it is not a folder with a bake in it ({NAME})")));
        }
        read_bytes(&path).and_then(|bytes| parse(&bytes)).map_err(|Fault(cause)| Error::file(&path, cause))
    }

    fn body(&self) -> Parsed<Vec<u8>> {
        let instance = |it: &BakedInstance| {
            let (vertices, sides) = ((it.places.len() / it.sides) as u32, it.sides as u8);
            let &BakedInstance { key, look, attributes, charts, is_coarse, .. } = it;
            InstanceEntry { key, look, attributes, charts, vertices, sides, is_coarse }
        };
        let contents = serde_json::to_vec(&Contents {
            atlas_size: self.atlas.size,
            texel_words: self.atlas.texel_words() as u32,
            scale: self.atlas.scale,
            corner_counts: self.corners.iter().map(|it| it.len() as u32).collect(),
            instances: self.instances.iter().map(instance).collect(),
            lights: self.lights.clone(),
            volume_bounds: [self.volume.bounds.min, self.volume.bounds.max],
            cells: self.volume.cells,
            rooms: self.rooms.iter().map(|it| [it.min, it.max]).collect(),
            probes: self
                .probes
                .iter()
                .map(|it| ProbeEntry { key: it.key, size: it.size, pre_exposure: it.pre_exposure })
                .collect(),
            sky: self.sky,
        })?;
        let length = (contents.len() as u64).to_le_bytes();
        let mut parts: Vec<&[u8]> = vec![&length, &contents, bytemuck::cast_slice(&self.atlas.words)];
        parts.extend(self.corners.iter().map(|it| bytemuck::cast_slice(it)));
        parts.extend(self.instances.iter().map(|it| bytemuck::cast_slice(&it.places)));
        parts.push(bytemuck::cast_slice(self.volume.radiance.as_deref().unwrap_or_default()));
        parts.push(bytemuck::cast_slice(self.volume.walls().unwrap_or_default()));
        parts.extend(self.probes.iter().map(|it| &*it.blocks));
        Ok(parts.concat())
    }
}

/// What is left of the file.
struct Rest<'a>(&'a [u8]);

impl Rest<'_> {
    fn take<T: Pod>(&mut self, count: u64) -> Parsed<Vec<T>> {
        let bytes = usize::try_from(count.saturating_mul(size_of::<T>() as u64)).ok();
        let taken = bytes.and_then(|bytes| self.0.split_off(..bytes)).ok_or_else(|| Fault("it is cut short".into()))?;
        Ok(bytemuck::pod_collect_to_vec(taken))
    }
}

fn parse(bytes: &[u8]) -> Parsed<Bake> {
    let mut rest = Rest(bytes.strip_prefix(MARK).ok_or_else(|| Fault("it is not a Lightloop bake".into()))?);
    let [format, crc] = rest.take::<[u32; 2]>(1)?[0];
    require!(format <= FORMAT, "it is a bake of format {format}, and this release reads up to {FORMAT}");
    require!(format > 0 && crc == crc32fast::hash(rest.0), "it is damaged or cut short; bake it again");
    let length = rest.take::<u64>(1)?[0];
    let contents: Contents = serde_json::from_slice(&rest.take::<u8>(length)?)?;

    let Contents { atlas_size: size, texel_words, scale, cells, .. } = contents;
    let is_whole = size.iter().all(|side| (1..=MAX_IMAGE_SIDE).contains(side)) && (3..=4).contains(&texel_words);
    require!(is_whole && scale.is_finite(), "its lightmap has an impossible size or scale");
    let atlas = Lightmap { size, words: rest.take(u64::from(size[0] * size[1] * texel_words))?.into(), scale };
    let corners =
        contents.corner_counts.iter().map(|&count| rest.take(count.into())).collect::<Parsed<Vec<Vec<u32>>>>()?;
    let highest: Vec<_> = corners.iter().map(|it| it.iter().copied().max().unwrap_or(0)).collect();
    let instance = |&InstanceEntry { key, look, attributes, charts, vertices, sides, is_coarse }: &InstanceEntry| {
        let fits = charts.is_none_or(|it| highest.get(it).is_some_and(|&highest| highest < vertices));
        require!(fits && (1..=2).contains(&sides), "an instance's charts do not fit its places");
        let places: Vec<Vec2> = rest.take(u64::from(vertices) * u64::from(sides))?;
        Ok(BakedInstance { key, look, attributes, charts, places, sides: sides.into(), is_coarse })
    };
    let instances = contents.instances.iter().map(instance).collect::<Parsed<_>>()?;
    require!(
        !contents.lights.iter().any(|it| matches!(it.1, Role::Masked(4..))),
        "a light's channel is not one of four"
    );

    let mut volume = ProbeVolume::new(Bounds::new(contents.volume_bounds[0], contents.volume_bounds[1]), cells);
    volume.validate()?;
    let count = cells.iter().product::<u32>().into();
    volume.radiance = Some(rest.take::<[Vec3; 6]>(count)?.into());
    volume.walls = Some(Walls { grid: (volume.bounds, cells), planes: rest.take::<[Vec4; 6]>(count)?.into() });
    volume.validate()?;
    let probe = |&ProbeEntry { key, size, pre_exposure }: &ProbeEntry| {
        require!(size <= 1024 && pre_exposure.is_normal(), "a reflection probe has an impossible size or exposure");
        Ok(SavedProbe { key, size, pre_exposure, blocks: rest.take(u64::from(size * size * 3 / 2))?.into() })
    };
    let probes = contents.probes.iter().map(probe).collect::<Parsed<_>>()?;
    let rooms: Vec<_> = contents.rooms.iter().map(|&[min, max]| Bounds::new(min, max)).collect();
    let is_room = |it: &Bounds| it.size().to_array().iter().all(|side| (1e-3..=1e9).contains(side));
    require!(rooms.len() <= MAX_PROBES && rooms.iter().all(is_room), "its rooms have an impossible number or size");
    Ok(Bake { atlas, corners, instances, lights: contents.lights, volume, rooms, probes, sky: contents.sky })
}
