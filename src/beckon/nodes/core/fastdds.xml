<?xml version="1.0" encoding="UTF-8"?>
<!-- Receive over UDP alone. Through shared memory, a node that replaces a killed one can stay deaf for good. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <participant profile_name="beckon" is_default_profile="true">
      <rtps>
        <defaultUnicastLocatorList>
          <locator><udpv4/></locator>
        </defaultUnicastLocatorList>
      </rtps>
    </participant>
  </profiles>
</dds>
