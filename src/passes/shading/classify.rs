//! Sorts 8 px tiles by what they need, so that each is lit by a shader that holds nothing else.
//!
//! A class is a level of lights and one more bit. Level 0 has points alone, 1 adds spots, 2 detailed lights and 3 area
//! lights. The bit is set for a tile with a reflection probe or a Blinn-Phong surface. Each other class of material has a class of
//! tile too, whose variant has every kind of light and shades those pixels alone, so no variant holds two sets of layers.

use crate::{
    gpu::shared::{CLASS_ROW_GROUPS, CLASS_SPECULAR_COLOR, LAYERED_TILES, LIGHT_LEVELS, TILE_CLASSES},
    graph::{BufferId, Groups, Program},
    passes::{Frame, GBuffer, LightLists},
    resident::Features,
    scene::spheres::ItemKind,
    settings::ListMode,
};

pub(crate) struct TileClasses {
    /// The classes that this view could have.
    pub possible: Vec<u32>,
    /// `None` if every tile is in each.
    pub sorted: Option<SortedTiles>,
    /// Which of probes and Blinn-Phong the view has.
    extras: [bool; 2],
}

#[derive(Clone, Copy)]
pub(crate) struct SortedTiles {
    /// For each class, three workgroup counts and its number of tiles.
    pub counts: BufferId,
    /// For each possible class in turn, room for every tile.
    pub tiles: BufferId,
}

pub(crate) fn classify_tiles(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists) -> TileClasses {
    const PASS: &str = "classify tiles";
    let levels = [true, lists.has(ItemKind::Spot), lists.has(ItemKind::Detailed), lists.has(ItemKind::Area)];
    let extras = [lists.has(ItemKind::Probe), gbuffer.features.contains(Features::BLINN_PHONG)];
    let is_possible =
        |class: &u32| levels[(class % LIGHT_LEVELS) as usize] && (*class < LIGHT_LEVELS || extras.contains(&true));
    let mut possible: Vec<u32> = (0..LAYERED_TILES).filter(is_possible).collect();
    if !frame.settings.lighting.classify_tiles {
        possible.drain(..possible.len() - 1);
    }
    possible.extend((LAYERED_TILES..TILE_CLASSES).filter(|&class| gbuffer.features.intersects(features_of(class))));
    if possible.len() == 1 || !frame.settings.lighting.classify_tiles {
        return TileClasses { possible, sorted: None, extras };
    }
    let size = frame.size().map(|side| side.div_ceil(8));
    let tile_count = size[0] * size[1];
    let counts = frame.graph.buffer::<[u32; 4]>("tile class counts", TILE_CLASSES as usize);
    let tiles = frame.graph.buffer::<u32>("classified tiles", possible.len() * tile_count as usize);
    let empty = frame.graph.upload("empty tile classes", &[[CLASS_ROW_GROUPS, 0, 1, 0]; TILE_CLASSES as usize]);
    frame.graph.copy_buffer(PASS, empty, counts);
    let program = (lists.bind(gbuffer.bind(frame.program(&["shading/classify.comp"]))))
        .bind("depth", frame.depth)
        .bind("class_counts", counts)
        .bind("class_tiles", tiles)
        .constant("CLUSTERED", lists.mode == ListMode::Cluster)
        .push(&possible.iter().map(|class| 1u32 << class).sum::<u32>());
    frame.graph.dispatch(PASS, program, Groups::covering(size, 8));
    frame.reports.tile_classes = Some(frame.graph.read_back(PASS, counts));
    TileClasses { possible, sorted: Some(SortedTiles { counts, tiles }), extras }
}

fn features_of(class: u32) -> Features {
    class
        .checked_sub(LAYERED_TILES)
        .map_or(Features::empty(), |layered| Features::held_by(CLASS_SPECULAR_COLOR + layered))
}

impl TileClasses {
    /// Switches off what a class does not need, and points the program at its tiles.
    pub fn specialize(&self, program: Program, class: u32, lists: &LightLists) -> Program {
        let program = features_of(class).switch(Features::LIGHTING, program);
        let program = if features_of(class).contains(Features::SUBSURFACE) {
            program
        } else {
            program.constant("SPLIT_DIFFUSE", false)
        };
        if class >= LAYERED_TILES {
            return self.bind_tiles(program, class);
        }
        let (level, has_extras) = (class % LIGHT_LEVELS, class >= LIGHT_LEVELS);
        program
            .constant("SPOTS", level >= 1 && lists.has(ItemKind::Spot))
            .constant("DETAILED", level >= 2 && lists.has(ItemKind::Detailed))
            .constant("AREAS", level >= 3)
            .constant("PROBES", has_extras && self.extras[0])
            .constant("BLINN_PHONG", has_extras && self.extras[1])
            .with(|program| self.bind_tiles(program, class))
    }

    /// Binds what `shading/tile.glsl` declares.
    pub fn bind_tiles(&self, program: Program, class: u32) -> Program {
        program
            .bind("class_counts", self.sorted.map(|sorted| sorted.counts))
            .bind("class_tiles", self.sorted.map(|sorted| sorted.tiles))
            .constant("CLASSIFIED", self.sorted.is_some())
            .constant("TILE_CLASS", class)
            .constant("CLASS_PLACE", self.possible.iter().take_while(|&&other| other < class).count() as u32)
    }

    /// The workgroups that cover a class's tiles.
    pub fn groups(&self, class: u32, size: [u32; 2]) -> Groups {
        self.sorted.map_or(Groups::covering(size, 8), |sorted| Groups::Indirect(sorted.counts, u64::from(class) * 16))
    }
}
