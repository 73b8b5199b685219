//! A loaded library.

use std::mem::{ManuallyDrop, zeroed};
use std::path::Path;
use std::ptr::null_mut;

use anyhow::{Context, Result};
use libloading::Library;
use vst3::Steinberg::Vst::IComponent;
use vst3::Steinberg::{IPluginFactory, IPluginFactoryTrait, PClassInfo};
use vst3::{ComPtr, Interface};

use super::{Vst3Track, check};

pub struct Module {
    pub class_id: [u8; 16],
    factory: ComPtr<IPluginFactory>,
}

impl Module {
    /// Takes the library inside a bundle, which stays loaded for good.
    pub fn load(library: &Path) -> Result<Module> {
        unsafe {
            let library = ManuallyDrop::new(Library::new(library)?);
            let get = library.get::<extern "system" fn() -> *mut _>(b"GetPluginFactory")?;
            let factory: ComPtr<IPluginFactory> = ComPtr::from_raw(get()).context("no factory")?;
            let mut class: PClassInfo = zeroed();
            check(factory.getClassInfo(0, &mut class))?;
            Ok(Module { class_id: class.cid.map(|byte| byte.to_ne_bytes()[0]), factory })
        }
    }

    pub fn instantiate(&self) -> Result<Vst3Track> {
        let (class, interface) = (self.class_id.as_ptr().cast(), IComponent::IID.as_ptr().cast());
        let mut object = null_mut();
        check(unsafe { self.factory.createInstance(class, interface, &mut object) })?;
        Vst3Track::new(unsafe { ComPtr::from_raw(object.cast()) }.context("no instance")?)
    }
}
