<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.nexa.forge</groupId>
    <artifactId>forge-parent</artifactId>
    <version>0.2.0</version>
    <relativePath>../pom.xml</relativePath>
  </parent>

  <artifactId>forge-images</artifactId>
  <packaging>pom</packaging>
  <description>The container images. images/build builds and pushes them.</description>

  <modules>
    <module>operator</module>
    <module>api-server</module>
    <module>worker</module>
    <module>axolotl</module>
  </modules>

  <properties>
    <image.base>eclipse-temurin:17-jre</image.base>
    <image.commit>unknown</image.commit>
    <image.tag>${project.version}</image.tag>
  </properties>

  <build>
    <pluginManagement>
      <plugins>
        <plugin>
          <groupId>com.google.cloud.tools</groupId>
          <artifactId>jib-maven-plugin</artifactId>
          <version>3.5.2</version>
          <configuration>
            <from>
              <image>${image.base}</image>
            </from>
            <to>
              <image>${image.registry}/nexa-forge/${image.name}:${image.tag}</image>
            </to>
            <containerizingMode>packaged</containerizingMode>
            <container>
              <appRoot>/opt/forge</appRoot>
              <!-- A number, so that the kubelet can tell that it is not root. -->
              <user>65532:65532</user>
            </container>
          </configuration>
          <executions>
            <execution>
              <phase>verify</phase>
              <goals>
                <goal>build</goal>
              </goals>
            </execution>
          </executions>
        </plugin>
      </plugins>
    </pluginManagement>
  </build>
</project>
