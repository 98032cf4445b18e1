<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.nexa.forge</groupId>
    <artifactId>forge-images</artifactId>
    <version>0.2.0</version>
    <relativePath>../pom.xml</relativePath>
  </parent>

  <artifactId>forge-axolotl-image</artifactId>
  <description>Axolotl and transformers for any user, from the packages that images/fetch-axolotl installs.</description>

  <properties>
    <image.name>axolotl</image.name>
    <!-- It has the C compiler that Triton needs. -->
    <image.base>python:3.11-bookworm</image.base>
  </properties>

  <build>
    <plugins>
      <plugin>
        <groupId>com.google.cloud.tools</groupId>
        <artifactId>jib-maven-plugin</artifactId>
        <configuration>
          <container>
            <entrypoint>python3</entrypoint>
            <environment>
              <PYTHONUSERBASE>/opt/axolotl</PYTHONUSERBASE>
              <AXOLOTL_DO_NOT_TRACK>1</AXOLOTL_DO_NOT_TRACK>
              <NVIDIA_DRIVER_CAPABILITIES>compute,utility</NVIDIA_DRIVER_CAPABILITIES>
              <!-- This is where GKE mounts the driver. -->
              <LD_LIBRARY_PATH>/usr/local/nvidia/lib64</LD_LIBRARY_PATH>
            </environment>
          </container>
          <extraDirectories>
            <paths>
              <path>
                <from>target/packages</from>
                <into>/opt/axolotl/lib/python3.11/site-packages</into>
                <includes>nvidia/**</includes>
              </path>
              <path>
                <from>target/packages</from>
                <into>/opt/axolotl/lib/python3.11/site-packages</into>
                <excludes>nvidia/**</excludes>
              </path>
            </paths>
            <permissions>
              <permission>
                <file>/opt/axolotl/**/bin/*</file>
                <mode>755</mode>
              </permission>
            </permissions>
          </extraDirectories>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
