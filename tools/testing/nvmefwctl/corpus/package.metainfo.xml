<?xml version="1.0" encoding="UTF-8"?>
<component type="firmware">
  <id>org.example.ssd.firmware</id>
  <name>Example &amp; Co SSD</name>
  <provides>
    <firmware type="flashed">?</firmware>
    <firmware type="flashed">46747216-1860-5F30-9C41-B5FA00321502</firmware>
  </provides>
  <requires>
    <id compare="ge" version="1.9.10">org.freedesktop.fwupd</id>
    <firmware compare="ge" version="0.9"/>
    <firmware compare="regex" version="NVME:0x15B7|PCI:0x15B7">vendor-id</firmware>
  </requires>
  <releases>
    <release version="2.0">
      <checksum filename="firmware.bin" target="content"/>
      <size type="installed">4</size>
    </release>
  </releases>
  <custom>
    <value key="LVFS::UpdateProtocol">org.nvmexpress</value>
    <value key="LVFS::VersionFormat">pair</value>
  </custom>
</component>
