//! What a material can have beyond glTF's core. Settings files use the same names.

use glam::Vec3;
use serde::{Deserialize, Serialize};

group! {
    /// Stretches highlights along the tangent, as brushing does (KHR_materials_anisotropy).
    #[derive(Copy)]
    Anisotropy {
        /// From 0 to 1.
        strength: f32 = 0.7,
        /// Turns the direction from the tangent toward the bitangent, in radians.
        #[serde(with = "crate::scene::degrees")]
        rotation: f32 = 0.0,
    }
}

group! {
    /// A thin film whose colour shifts with the angle of view (KHR_materials_iridescence).
    #[derive(Copy)]
    Iridescence {
        /// From 0 to 1.
        strength: f32 = 1.0,
        /// The film's index of refraction, from 1.
        ior: f32 = 1.3,
        /// Nanometres where the thickness map is 0, and where it is 1 or there is none.
        thickness: [f32; 2] = [100.0, 400.0],
    }
}

group! {
    /// A layer of varnish over everything else (KHR_materials_clearcoat).
    #[derive(Copy)]
    ClearCoat {
        /// From 0 to 1.
        strength: f32 = 1.0,
        /// Perceptual roughness, from 0 to 1.
        roughness: f32 = 0.0,
        /// Scales its normal map's X and Y.
        normal_scale: f32 = 1.0,
    }
}

group! {
    /// The glow of fibres at the edge of fabric (KHR_materials_sheen).
    #[derive(Copy)]
    Sheen {
        /// From 0 to 1.
        color: Vec3 = Vec3::ONE,
        /// From 0 to 1. Lower values keep it nearer the edge.
        roughness: f32 = 0.5,
    }
}

group! {
    /// Strands along the tangent, with two shifted highlights and light that comes through them.
    ///
    /// The base colour is what one strand lets through, and the roughness is that of the first, white highlight.
    #[derive(Copy)]
    Hair {
        /// Turns the strands from the tangent toward the bitangent, in radians.
        #[serde(with = "crate::scene::degrees")]
        rotation: f32 = 0.0,
        /// Moves the first highlight along them, in radians.
        #[serde(with = "crate::scene::degrees")]
        shift: f32 = -0.1,
        /// Moves the second, coloured one.
        #[serde(with = "crate::scene::degrees")]
        second_shift: f32 = 0.15,
        /// The second one's roughness, from 0 to 1.
        second_roughness: f32 = 0.5,
        /// The share of light that goes on once it has crossed a strand, from 0 to 1. Other strands send back the rest.
        transmission: f32 = 0.3,
    }
}

group! {
    /// A second highlight; and if there is a [`ClearCoat`], that roughens and tints all that is under it.
    #[derive(Copy)]
    StackLit {
        /// From 0 to 1.
        second_roughness: f32 = 0.6,
        /// The second highlight's share, from 0 to 1.
        second_share: f32 = 0.5,
        /// What is left of white light that goes straight down through the coat and back.
        coat_color: Vec3 = Vec3::ONE,
    }
}

choice! {
    /// How diffuse light depends on angle.
    Diffuse {
        /// It does not.
        Lambert = "lambert",
        /// Burley's: darker at the rim if smooth, and brighter toward the light if rough.
        Disney = "disney",
    }
}

group! {
    /// Light that comes through diffusely, as through a leaf or wax (KHR_materials_diffuse_transmission).
    ///
    /// It is dimmed over the [`Body`]'s thickness, by absorption and by the diffusion profile if there is one.
    #[derive(Copy)]
    Translucency {
        /// The share of diffuse light that goes through, from 0 to 1.
        strength: f32 = 0.5,
        /// From 0 to 1.
        color: Vec3 = Vec3::ONE,
    }
}

group! {
    /// Diffuse light that leaves some way from where it entered. It is blurred on screen, so needs an opaque surface.
    #[derive(Copy)]
    Subsurface {
        /// The share of diffuse light that spreads, from 0 to 1.
        strength: f32 = 1.0,
        /// Burley's diffusion profile: a distance in metres for each of red, green and blue. The default is skin's.
        /// A scene can have 256 different ones.
        profile: Vec3 = Vec3::new(7.6e-4, 3.2e-4, 2e-4),
    }
}

/// The G-buffer has a byte for a diffusion profile's number.
pub(crate) const MAX_DIFFUSION_PROFILES: usize = 256;

group! {
    /// Light that comes straight through, as through glass (KHR_materials_transmission and _dispersion).
    ///
    /// The surface is drawn with the transparents. It bends light if it has a [`Body`], and blurs it if it is rough.
    #[derive(Copy)]
    Transmission {
        /// The share of what would be diffuse light that goes through, from 0 to 1.
        strength: f32 = 1.0,
        /// 20 over the Abbe number: about 0.34 for crown glass.
        dispersion: f32 = 0.0,
    }
}

group! {
    /// What is under a translucent or transmissive surface (KHR_materials_volume). The default is a thin wall.
    #[derive(Copy)]
    Body {
        /// In the mesh's own units.
        thickness: f32 = 0.0,
        /// What is left of white light after `attenuation_distance`.
        attenuation_color: Vec3 = Vec3::ONE,
        /// In metres.
        attenuation_distance: f32 = f32::INFINITY,
    }
}

group! {
    /// How strongly the detail map applies, each from 0 to 2.
    #[derive(Copy)]
    Detail {
        /// To the base colour.
        color: f32 = 1.0,
        /// To the normal.
        normal: f32 = 1.0,
        /// To smoothness.
        smoothness: f32 = 1.0,
    }
}

choice! {
    /// What a height map does.
    HeightMode {
        /// Shifts the other maps as if they lay on the relief, leaving the silhouette flat.
        Parallax = "parallax",
        /// Moves vertices along their normals.
        Displacement = "displacement",
    }
}

group! {
    /// How the height map is used.
    #[derive(Copy)]
    Height {
        /// What it does.
        mode: HeightMode = HeightMode::Parallax,
        /// From black to white: in metres for parallax, and in the mesh's own units for displacement.
        scale: f32 = 0.02,
        /// The value that lies on the mesh itself, from 0 to 1.
        midpoint: f32 = 0.5,
    }
}

choice! {
    /// When a transparent surface is drawn.
    Stage {
        /// Before the rest, so that it always shows through transmissive surfaces.
        PreRefraction = "pre-refraction",
        /// With transmissive surfaces, back to front.
        Main = "main",
        /// After the rest, with a quarter of the pixels: for smoke and other large, soft things.
        HalfResolution = "half-resolution",
    }
}

group! {
    /// How a blended or transmissive surface is drawn.
    #[derive(Copy)]
    Transparency {
        /// When it is drawn.
        stage: Stage = Stage::Main,
        /// Within a stage, higher priorities are drawn later, whatever their distance.
        priority: i8 = 0,
        /// Writes depth first, where alpha is at least this, so that only the nearest layer shows.
        depth_prepass: Option<f32> = None,
        /// Draws the back faces and then the front ones, which sorts a convex shape.
        back_faces_first: bool = false,
        /// Writes depth afterwards, where alpha is at least this, so that depth of field and motion see the surface.
        depth_postpass: Option<f32> = None,
        /// Fades out over this many metres in front of an opaque surface, to hide a particle's edge.
        soft_distance: f32 = 0.0,
        /// Shifts what is behind by up to this share of the view's height: by the distortion map, or else the normal.
        distortion: f32 = 0.0,
        /// Blurs what is behind over this share of the view's height.
        distortion_blur: f32 = 0.0,
    }
}

impl Body {
    /// For each metre.
    pub(crate) fn absorption(&self) -> Vec3 {
        self.attenuation_color.map(|left| -left.max(1e-30).ln() / self.attenuation_distance)
    }
}

group! {
    /// Four layers of maps, blended by the `terrain_control` map. Their colour multiplies the material's.
    #[derive(Copy)]
    Terrain {
        /// Of each layer, in place of the material's.
        roughness: [f32; 4] = [1.0; 4],
        /// Likewise.
        metallic: [f32; 4] = [0.0; 4],
    }
}
