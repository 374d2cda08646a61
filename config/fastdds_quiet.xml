<?xml version="1.0" encoding="UTF-8"?>
<!-- A Fast DDS profile for robots on a radio. docs/deploy.md says how to load it. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="quiet" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <!-- How often a process says that it is still there. The default is 3 seconds. -->
          <leaseAnnouncement><sec>30</sec></leaseAnnouncement>
          <!-- How long the others wait before they forget it. The default is 20 seconds.
               A forgotten robot is not heard until its next announcement, so this outlasts a battery. -->
          <leaseDuration><sec>86400</sec></leaseDuration>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
