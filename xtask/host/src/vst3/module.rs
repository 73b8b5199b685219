//! A loaded library.

use std::ffi::c_void;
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
    /// `None` if the plugin is linked into this program.
    library: Option<ManuallyDrop<Library>>,
}

impl Module {
    /// Takes the library inside a bundle, which stays loaded unless `unload` is called.
    pub fn load(library: &Path) -> Result<Module> {
        unsafe {
            let library = ManuallyDrop::new(Library::new(library)?);
            let get = library.get::<extern "system" fn() -> *mut _>(b"GetPluginFactory")?;
            let module = Module::linked(get())?;
            Ok(Module { library: Some(library), ..module })
        }
    }

    /// # Safety
    /// `factory` is what the plugin's `GetPluginFactory` has given.
    pub unsafe fn linked(factory: *mut c_void) -> Result<Module> {
        unsafe {
            let factory =
                ComPtr::<IPluginFactory>::from_raw(factory.cast()).context("no factory")?;
            let mut class: PClassInfo = zeroed();
            check(factory.getClassInfo(0, &mut class))?;
            let class_id = class.cid.map(|byte| byte.to_ne_bytes()[0]);
            Ok(Module { class_id, factory, library: None })
        }
    }

    /// Every instance must have gone.
    pub fn unload(self) -> Result<()> {
        drop(self.factory);
        Ok(ManuallyDrop::into_inner(self.library.context("it is linked")?).close()?)
    }

    pub fn instantiate(&self) -> Result<Vst3Track> {
        self.instantiate_in_host("Deltabend test host")
    }

    /// For what the plugin does only in a host of this name.
    pub fn instantiate_in_host(&self, name: &'static str) -> Result<Vst3Track> {
        Vst3Track::new(self.create()?, Some(name))
    }

    /// As in an older Linux host, whose run loop is only for open editors.
    pub fn instantiate_without_run_loop(&self) -> Result<Vst3Track> {
        Vst3Track::new(self.create()?, None)
    }

    pub(super) fn create(&self) -> Result<ComPtr<IComponent>> {
        let (class, interface) = (self.class_id.as_ptr().cast(), IComponent::IID.as_ptr().cast());
        let mut object = null_mut();
        check(unsafe { self.factory.createInstance(class, interface, &mut object) })?;
        unsafe { ComPtr::from_raw(object.cast()) }.context("no instance")
    }
}
